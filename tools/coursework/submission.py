"""One student's file: read it, run it under a time limit, and say what happened."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import psutil
from nbformat.v4 import new_code_cell, new_notebook

_MOST_BYTES = 100_000_000
_ANSWER = re.compile(r"\s*\*\*Answer (W\d+)\.?\*\*\.?")


@dataclass
class Marked:
    student: str
    status: str
    note: str = ""
    scores: dict[str, float] = field(default_factory=dict)
    hints: dict[str, list[str]] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)


def mark(
    student: str, path: Path, manifest: dict[str, Any], archive: Path, seconds: float
) -> Marked:
    try:
        cells = _cells(path)
    except Exception as error:  # whatever is wrong with one file must not stop the batch
        return Marked(student, "unreadable", f"Not a readable notebook: {error}"[:200])
    code = [text for kind, text in cells if kind == "code"]
    found = {
        key: match[1]
        for key in ("ASSIGNMENT", "SEED")
        if (match := re.search(rf"(?m)^{key} = [\"']?(\w+)", "\n".join(code)))
    }
    if not any(text.strip() for _, text in cells):
        return Marked(student, "blank", "The notebook is empty.")
    if found.get("ASSIGNMENT") != manifest["assignment"]:
        which = (
            f"the assignment {found['ASSIGNMENT']!r}" if "ASSIGNMENT" in found else "no set-up cell"
        )
        return Marked(student, "wrong notebook", f"It has {which}.")

    marked = Marked(student, "graded", written=_written(cells, manifest["blank_cells"]))
    notes = []
    if found.get("SEED") != str(manifest["seed"]):
        notes.append(f"Its SEED is {found.get('SEED')}, and this term's is {manifest['seed']}.")
    try:
        result = _run(code, archive, seconds)
    except subprocess.TimeoutExpired:
        marked.status = "timed out"
        notes.append(f"Still running after {seconds:g} seconds; look for an endless loop.")
    except RuntimeError as error:
        marked.status = "crashed"
        notes.append(str(error))
    else:
        marked.scores, marked.hints = result["scores"], result["hints"]
        if {text for _, text in cells} <= set(manifest["blank_cells"]):
            marked.status = "blank"
            notes.append("The hand-out is unchanged.")
        elif errors := result["errors"]:
            marked.status = "graded, with errors"
            notes.append(f"{len(errors)} cell(s) failed, first with {errors[0]}")
    marked.note = " ".join(notes)
    return marked


def _cells(path: Path) -> list[tuple[str, str]]:
    if path.is_dir():
        raise ValueError("the folder holds no notebook.")
    if path.stat().st_size > _MOST_BYTES:
        raise ValueError("it is over 100 MB.")
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            inside = [n for n in archive.infolist() if is_notebook(Path(n.filename))]
            if len(inside) != 1 or inside[0].file_size > _MOST_BYTES:
                raise ValueError("a zip file must hold one notebook, under 100 MB.")
            raw = archive.read(inside[0])
    else:
        raw = path.read_bytes()
    if not raw.strip():
        return []
    try:
        cells = json.loads(raw)["cells"]
    except (ValueError, KeyError, TypeError):
        raise ValueError("it is damaged, or some other kind of file.") from None
    return [(cell["cell_type"], "".join(cell["source"])) for cell in cells]


def is_notebook(path: Path) -> bool:
    return path.suffix.lower() == ".ipynb" and not any(part[0] == "." for part in path.parts)


def _written(cells: list[tuple[str, str]], blank: list[str]) -> dict[str, str]:
    """Each labelled answer, with any text cells that the student added straight after it."""
    answers: dict[str, str] = {}
    current = None
    for kind, text in cells:
        if kind != "code" and (label := _ANSWER.match(text)):
            current = label[1]
            answers[current] = "" if text in blank else text[label.end() :].strip()
        elif text in blank:
            current = None
        elif current and kind != "code":
            answers[current] = f"{answers[current]}\n\n{text}".strip()
    return answers


def _run(code: list[str], archive: Path, seconds: float) -> dict[str, Any]:
    """Run a clean copy of the student's code in a scratch folder."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(
        cells=[new_code_cell(text) for text in code], metadata={"kernelspec": kernel}
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        copy, output = Path(scratch, "submission.ipynb"), Path(scratch, "result.json")
        nbformat.write(notebook, copy)
        script = Path(__file__).with_name("run_one.py")
        worker = subprocess.Popen(
            [sys.executable, "-P", script, copy, archive.resolve(), output],
            cwd=scratch,
            env=os.environ | {"TMPDIR": scratch, "TEMP": scratch},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            worker.wait(seconds)
        finally:
            _kill_tree(worker)
        if not output.exists():
            raise RuntimeError(
                "Python stopped before the tests ran: it quit, or ran out of memory."
            )
        return json.loads(output.read_text())


def _kill_tree(worker: subprocess.Popen[bytes]) -> None:
    """The kernel runs in a session of its own, so it would outlive the worker."""
    if worker.poll() is None:
        parent = psutil.Process(worker.pid)
        for process in [parent, *parent.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        worker.wait()
