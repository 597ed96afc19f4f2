"""Grade a folder of submissions: make grade ASSIGNMENT=... SUBMISSIONS=... SEED=...

This runs the students' code with your permissions. The instructor's page says how to isolate it.
"""

import argparse
import itertools
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..notebooks import ROOT
from .build import FORMAT, HANDOUTS, build, folder_for, seed_number
from .reports import write_reports
from .source import DEFAULT_SEED
from .submission import Marked, is_notebook, mark


def grade(handout: Path, submissions: Path, grades: Path, seconds: float = 120) -> Path:
    """Grade against the tests that were built with the hand-out. Returns the new results folder."""
    manifest = json.loads((handout / "manifest.json").read_text(encoding="utf-8"))
    if manifest["format"] > FORMAT:
        raise ValueError(f"{handout} was built by a later release; grade it with that one.")
    found = find_submissions(submissions)
    folder = _new_folder(grades, manifest["assignment"])
    marks: list[Marked] = []
    pool = ThreadPoolExecutor(min(4, os.cpu_count() or 1))
    try:
        archive = handout / "autograder.zip"
        jobs = [pool.submit(mark, *each, manifest, archive, seconds) for each in found]
        for job in jobs:
            marks.append(job.result())
            print(
                f"[{len(marks)}/{len(jobs)}] {marks[-1].student!a}: {marks[-1].status}", flush=True
            )
    finally:  # an interrupted batch keeps what it had finished
        write_reports(folder, marks, manifest)
        pool.shutdown(cancel_futures=True)
    return folder


def find_submissions(folder: Path) -> list[tuple[str, Path]]:
    """Each file in the folder, and each notebook in its subfolders, under its relative path."""
    if not folder.is_dir():
        raise ValueError(f"There is no folder of submissions at {str(folder)!r}.")
    paths = []
    for entry in sorted(folder.iterdir()):
        if not entry.name.startswith((".", "__MACOSX")):
            inside = sorted(p for p in entry.rglob("*") if is_notebook(p.relative_to(folder)))
            paths += inside or [entry]
    if not paths:
        raise ValueError(f"The folder {str(folder)!r} is empty.")
    return [(path.relative_to(folder).as_posix().removesuffix(".ipynb"), path) for path in paths]


def _new_folder(parent: Path, name: str) -> Path:
    parent.mkdir(parents=True, exist_ok=True)
    for run in itertools.count(1):
        try:
            (folder := parent / f"{name}-{run}").mkdir()
            break
        except FileExistsError:
            continue
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("assignment")
    parser.add_argument("submissions")
    parser.add_argument("--seed", type=seed_number, default=DEFAULT_SEED)
    parser.add_argument("--seconds", type=float, default=120, help="the limit for each notebook")
    parser.add_argument("--grades", type=Path, default=ROOT / "grades", help="where results go")
    options = parser.parse_args()
    if not options.assignment or not options.submissions:
        parser.error("give both: make grade ASSIGNMENT=power SUBMISSIONS=folder")
    try:
        submissions = Path(options.submissions).expanduser()
        find_submissions(submissions)
        handout = folder_for(options.assignment, options.seed)
        if not handout.exists():
            handout = build(options.assignment, options.seed, HANDOUTS)
        print(f"Results are in {grade(handout, submissions, options.grades, options.seconds)}")
    except ValueError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
