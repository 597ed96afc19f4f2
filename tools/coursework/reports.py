"""What grading writes: a grade sheet, feedback, and the written answers gathered for marking."""

import csv
import html
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .submission import Marked


def write_reports(folder: Path, marks: Sequence[Marked], manifest: dict[str, Any]) -> None:
    coded = {q: points for q, points in manifest["points"].items() if q not in manifest["rubrics"]}
    (folder / "feedback").mkdir(exist_ok=True)
    # The byte-order mark makes Excel read accents correctly.
    with (folder / "grades.csv").open("w", encoding="utf-8-sig", newline="") as file:
        sheet = csv.writer(file)
        sheet.writerow(["student", "status", *coded, "code_total", *manifest["rubrics"], "note"])
        for number, marked in enumerate(marks, start=1):
            scores = [f"{marked.scores.get(question, 0):g}" for question in coded]
            to_mark = ["" for _ in manifest["rubrics"]]
            total = f"{sum(marked.scores.values()):g}"
            sheet.writerow(
                [
                    _inert(marked.student),
                    marked.status,
                    *scores,
                    total,
                    *to_mark,
                    _inert(marked.note),
                ]
            )
            name = re.sub(r"[^\w. -]", "_", _printable(marked.student))[:50]
            feedback = folder / "feedback" / f"{number:03} {name}.txt"
            feedback.write_text(_printable(_feedback(marked, coded)), encoding="utf-8")
    (folder / "written.html").write_text(_printable(_written(marks, manifest)), encoding="utf-8")


def _printable(text: str) -> str:
    """Without the stray bytes that a file name from another system can carry."""
    return text.encode("utf-8", "replace").decode()


def _inert(text: str) -> str:
    """Text that no spreadsheet will run as a formula."""
    text = _printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _feedback(marked: Marked, coded: dict[str, int]) -> str:
    lines = [marked.student, f"{marked.status.capitalize()}. {marked.note}".strip(), ""]
    for question, points in coded.items():
        lines.append(f"{question}: {marked.scores.get(question, 0):g} of {points}")
        lines += [f"    {hint}" for hint in dict.fromkeys(marked.hints.get(question, []))]
    total = f"Code: {sum(marked.scores.values()):g} of {sum(coded.values())}."
    return "\n".join([*lines, "", f"{total} Written answers are marked separately.", ""])


def _written(marks: Sequence[Marked], manifest: dict[str, Any]) -> str:
    title = html.escape(f"Written answers: {manifest['assignment']}")
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
        "<style>body{font:16px/1.5 sans-serif;max-width:46em;margin:2em auto;padding:0 1em}"
        "p{white-space:pre-wrap}.rubric{background:#eef3f8;padding:1em}</style>",
        f"<h1>{title}</h1>",
    ]
    for question, rubric in manifest["rubrics"].items():
        parts.append(f"<h2>{question} ({manifest['points'][question]} points)</h2>")
        parts.append(f'<p class="rubric">{html.escape(rubric)}</p>')
        for marked in marks:
            answer = html.escape(marked.written.get(question) or "(no answer)")
            parts.append(f"<h3>{html.escape(marked.student)}</h3><p>{answer}</p>")
    return "\n".join(parts)
