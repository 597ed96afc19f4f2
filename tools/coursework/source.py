"""A source notebook, and the three things made from it: hand-out, solution and hidden tests.

The instructor's page describes how a source is marked up.
"""

import inspect
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from . import helpers

SOURCES = Path(__file__).parent / "sources"
DEFAULT_SEED = 1

_SOLUTION = re.compile(r"^( *)# BEGIN SOLUTION\n.*?# END SOLUTION$", re.M | re.S)
_QUESTION = re.compile(r"^#+ ([QW]\d+)\. .*\((\d+) points\)$", re.M)
_TEST = re.compile(r"# (PUBLIC|HIDDEN) TEST (Q\d+)(?:: (\d+) points)?\n")
_RUBRIC = re.compile(r"\*\*Rubric (W\d+)\.\*\* ")
_FOLDED = {
    "tags": ["hide-input"],
    "jupyter": {"source_hidden": True},
    "mystnb": {"code_prompt_show": "Show the checker", "code_prompt_hide": "Hide the checker"},
}
_ANSWER = "**Answer {}.** *Replace these words with your answer, and keep the label.*"


@dataclass(frozen=True)
class Check:
    question: str
    points: int
    code: str

    @property
    def name(self) -> str:
        return re.findall(r"^def (\w+)", self.code, re.M)[-1]


def assignments() -> list[str]:
    return sorted(path.stem for path in SOURCES.glob("*.ipynb"))


class Source:
    def __init__(self, name: str, seed: int = DEFAULT_SEED) -> None:
        if name not in assignments():
            raise ValueError(
                f"Unknown assignment {name!r}. Choose from {', '.join(assignments())}."
            )
        self.name, self.seed = name, seed
        notebook = nbformat.read(SOURCES / f"{name}.ipynb", as_version=4)
        self.metadata, self.cells = notebook.metadata, notebook.cells
        for cell in self.cells:
            cell.source = re.sub(r"(?m)^SEED = \d+", f"SEED = {seed}", cell.source)
        text = "\n".join(cell.source for cell in self.cells if cell.cell_type == "markdown")
        self.points = {question: int(points) for question, points in _QUESTION.findall(text)}
        self.hidden = [
            Check(test[2], int(test[3]), cell.source[test.end() :])
            for cell in self.cells
            if (test := _TEST.match(cell.source)) and test[1] == "HIDDEN"
        ]
        self.rubrics = {
            found[1]: cell.source[found.end() :]
            for cell in self.cells
            if (found := _RUBRIC.match(cell.source))
        }
        for question, points in self.points.items():
            tested = sum(check.points for check in self.hidden if check.question == question)
            if question not in self.rubrics and tested != points:
                raise ValueError(f"{name} {question} is worth {points}, and its tests {tested}.")

    def handout(self, on_site: bool = False) -> Any:
        """The student's notebook. It needs only simeq: the public checks are plain functions."""
        return self._notebook(solved=False, on_site=on_site)

    def solution(self) -> Any:
        """The answers and rubrics. Running it runs every test, and fails if one does."""
        return self._notebook(solved=True)

    def _notebook(self, solved: bool, on_site: bool = False) -> Any:
        cells = []
        for cell in self.cells:
            text, test = cell.source, _TEST.match(cell.source)
            if rubric := _RUBRIC.match(text):
                cells.append(new_markdown_cell(text if solved else _ANSWER.format(rubric[1])))
            elif cell.cell_type == "markdown":
                cells.append(new_markdown_cell(text))
            elif test is None:
                cells.append(new_code_cell(text if solved else _SOLUTION.sub(r"\1...", text)))
                if text.startswith("# SETUP"):
                    cells.append(new_code_cell(_source_of(solved), metadata=_FOLDED))
            elif solved or test[1] == "PUBLIC":
                check = Check(test[2], 0, text[test.end() :])
                label = f"# {test[1].capitalize()} check of {check.question}"
                call = f"{'require' if solved else 'check'}({check.name})"
                cells.append(new_code_cell(f"{label}\n{check.code}\n\n\n{call}"))
        for i, cell in enumerate(cells):
            if cell.cell_type == "markdown" and not on_site:  # a lone file has no chapter beside it
                cell.source = re.sub(r"\[([^]]*)\]\(\.\./[^)]*\)", r"\1", cell.source)
            cell.id = f"cell-{i}"
        return new_notebook(cells=cells, metadata=self.metadata)

    def otter_tests(self) -> dict[str, str]:
        """A test file for each question. Each has its own copy of this term's numbers."""
        (setup,) = [cell.source for cell in self.cells if cell.source.startswith("# SETUP")]
        preamble = [setup, "from otter.test_files import test_case", _text(helpers.by_hand)]
        files: dict[str, list[str]] = {}
        for check in self.hidden:
            start = [*preamble, f"OK_FORMAT = False\nname = {check.question!r}"]
            decorator = f"@test_case(points={check.points}, hidden=True)\ndef {check.name}("
            files.setdefault(check.question, start).append(
                check.code.replace(f"def {check.name}(", decorator)
            )
        return {question: "\n\n".join(parts) + "\n" for question, parts in files.items()}


def _source_of(solved: bool) -> str:
    functions = [helpers.by_hand, helpers.require] + [helpers.check] * (not solved)
    return "\n\n".join(_text(function) for function in functions).strip()


def _text(function: Any) -> str:
    """A helper's source without its annotations, which a notebook has no use for."""
    return re.sub(r": Any\b| -> (Any|None)\b", "", inspect.getsource(function))
