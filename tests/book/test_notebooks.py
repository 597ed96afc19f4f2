"""What every stored notebook must satisfy, whatever its subject."""

import re

import pytest

from tools import notebooks

PATHS = notebooks.executed_notebooks()
# An assignment's numbers are its givens, not results.
RESULTS = [path for path in PATHS if path.parent.name != "coursework"]
every_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
# A decimal or a thousands separator marks a result; section and table numbers are not results.
NUMBER = re.compile(r"(?<![\w.,])(?:\d{1,3}(?:,\d{3})+|\d*\.\d+)(?![\w,]\d)")
REFERENCE = re.compile(
    r"(?i)(?:section|appendix|equation|python)s? [\w.]+(?: (?:and|to) [\d.]+)?|\]\([^)]*\)"
)


def numbers_in(text):
    return {float(number.replace(",", "")) for number in NUMBER.findall(text)}


def unsupported_numbers(notebook):
    """The numbers in the prose that no cell's code or output holds."""
    evidence = []
    for cell in notebooks.code_cells(notebook):
        evidence += [cell.source, *notebooks.stored(cell, "text/plain")]
        evidence += [out.get("text", "") for out in cell.outputs]
    text = "\n".join(evidence)
    known = numbers_in(text) | {float(whole) for whole in re.findall(r"\d[\d_]{2,}\d", text)}
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return numbers_in(REFERENCE.sub("", prose)) - known


@every_notebook
def test_every_cell_has_run_and_kept_its_output(path):
    assert notebooks.staleness(notebooks.read(path)) == []


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_the_prose_quotes_no_number_that_the_cells_lack(path):
    assert unsupported_numbers(notebooks.read(path)) == set()


def test_a_typed_number_is_caught():
    notebook = notebooks.read(PATHS[0])
    notebook.cells[0].source += " The estimate is 7.0707, with n = 98,765."
    assert unsupported_numbers(notebook) == {7.0707, 98765}


@every_notebook
def test_every_figure_has_alt_text(path):
    for cell in notebooks.code_cells(notebooks.read(path)):
        if images := notebooks.stored(cell, "image/png"):
            assert len(images) == 1, cell.source
            assert len(cell.metadata["mystnb"]["image"]["alt"]) > 40, cell.source


@every_notebook
def test_the_prose_reads_in_plain_jupyterlab(path):
    """It knows no directives, and takes even an escaped dollar sign for mathematics."""
    for cell in notebooks.read(path).cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"\\\$|^(:::|```)\{|\{[a-z:]+\}`", cell.source, re.MULTILINE)
