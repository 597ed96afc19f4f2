"""A Sphinx extension: the {explorer} directive, and small changes to the API page and PDF."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from .frames import EXPLORERS
from .render import as_html, save_still


class ExplorerDirective(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        name = self.arguments[0]
        explorer, still = EXPLORERS[name](), f"_build/explorers/{name}.png"
        caption = save_still(explorer, Path(self.env.srcdir, still))
        alt = f"A plot of {explorer.y_label} against {explorer.x_label}. {caption}"
        image = nodes.image(uri=f"/{still}", alt=alt)
        printed = nodes.container(
            "", image, nodes.paragraph(text=caption), classes=["explorer-still"]
        )
        return [nodes.raw("", as_html(name, explorer), format="html"), printed]


def unfold_for_print(app: Sphinx, doctree: Any, _: str) -> None:
    """Paper cannot fold, so print leaves out the hidden code, and labels each answer."""
    if app.builder.format != "latex":
        return
    for markup in list(doctree.findall(nodes.raw)):
        if "<summary>Answer" in markup.astext():
            markup.replace_self(nodes.paragraph("", "", nodes.emphasis(text="Answer")))
    for cell in list(doctree.findall(nodes.container)):
        if "tag_hide-cell" in cell["classes"]:
            cell.parent.remove(cell)
        elif "tag_hide-input" in cell["classes"]:
            for part in [child for child in cell.children if "cell_input" in child["classes"]]:
                cell.remove(part)


def hide_private_modules(_: Sphinx, doctree: Any) -> None:
    """Result classes are public, but where they are defined is not."""
    for prefix in list(doctree.findall(addnodes.desc_addname)):
        if "._" in prefix.astext():
            prefix.parent.remove(prefix)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("explorer", ExplorerDirective)
    app.connect("doctree-read", hide_private_modules)
    app.connect("doctree-resolved", unfold_for_print)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
