"""Build a term's hand-outs, solutions and Gradescope archives: make assignments SEED=..."""

import argparse
import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from otter.generate import main as generate

from ..notebooks import ROOT
from .source import DEFAULT_SEED, Source, assignments

#: The version of manifest.json. Graders must go on reading every version ever handed out.
FORMAT = 1
HANDOUTS = ROOT / "handouts"


def folder_for(name: str, seed: int, handouts: Path = HANDOUTS) -> Path:
    return handouts / f"seed-{seed}" / name


def build(name: str, seed: int, handouts: Path = HANDOUTS) -> Path:
    """Build one assignment. One that exists is left alone: students may be working on it."""
    source, target = Source(name, seed), folder_for(name, seed, handouts)
    if target.exists():
        return target
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        draft = Path(scratch, name).resolve()
        draft.mkdir()
        handout, solution = source.handout(), source.solution()
        NotebookClient(solution, record_timing=False).execute(cwd=scratch)
        nbformat.write(handout, draft / f"{name}.ipynb")
        nbformat.write(solution, draft / f"{name}-solution.ipynb")
        _write_autograder(source, draft / "autograder.zip")
        manifest = {
            "format": FORMAT,
            "assignment": name,
            "seed": seed,
            "points": source.points,
            "rubrics": source.rubrics,
            "blank_cells": [c.source for c in handout.cells + source.handout(on_site=True).cells],
        }
        (draft / "manifest.json").write_text(json.dumps(manifest, indent=1), encoding="utf-8")
        draft.rename(target)
    return target


def _write_autograder(source: Source, path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("tests").mkdir()
        for question, text in source.otter_tests().items():
            Path("tests", f"{question}.py").write_text(text, encoding="utf-8")
        # simeq is on no index, so the archive carries its own copy for Gradescope to install.
        command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", Path.cwd()]
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True)  # type: ignore[arg-type]
        wheel = next(Path().glob("*.whl")).name
        Path("requirements.txt").write_text(f"/autograder/source/files/{wheel}\n")
        generate(files=[wheel], python_version="3.12")
        shutil.move("autograder.zip", path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=seed_number, default=DEFAULT_SEED)
    seed = parser.parse_args().seed
    for name in assignments():
        kept = folder_for(name, seed).exists()
        folder = build(name, seed).relative_to(ROOT)
        print(f"{folder}: {'already built; move it away to rebuild' if kept else 'built'}")


def seed_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"the seed must be a whole number, not {text!r}")
    return int(text)


if __name__ == "__main__":
    main()
