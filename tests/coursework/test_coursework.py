import csv
import zipfile

import nbformat
import psutil
import pytest

from tools import notebooks
from tools.coursework.build import build
from tools.coursework.grade import grade
from tools.coursework.source import Source, assignments

SEED = 7
# A typical mistake for each assignment: the change to the solution, and what it should cost.
MISTAKES = {
    "power": ("df_resid = n - k - 1", "df_resid = n - k", {"Q2": 10}),
    "reciprocal": (
        "sum(len(columns) for columns in regressors[:equation])",
        "equation * len(regressors[0])",
        {"Q3": 10},
    ),
    "fieller": ("return [(-np.inf, low), (high, np.inf)]", "return [(high, np.inf)]", {"Q2": 15}),
    "panel": ("variance, T * (T - 1) - 1", "variance, T * T - 1", {"Q2": 8}),
    "logit": (
        "np.logaddexp(0, q) - np.logaddexp(0, q + lam)",
        "np.log((1 + np.exp(q)) / (1 + np.exp(q + lam)))",
        {"Q1": 10},
    ),
}


def answered(name, *changes, seed=SEED):
    """The hand-out as a student who solved it would send it, with some text then replaced."""
    source = Source(name, seed)
    notebook = source.handout()
    solved = iter(cell.source for cell in source.cells if "# BEGIN SOLUTION" in cell.source)
    for cell in notebook.cells:
        if cell.cell_type == "code" and "\n    ..." in cell.source:
            cell.source = next(solved)
    for old, new in changes:
        cell = next(cell for cell in notebook.cells if old in cell.source)
        cell.source = cell.source.replace(old, new, 1)
    return notebook


def graded(handout, folder, files, **options):
    (inbox := folder / "in").mkdir(exist_ok=True)
    for name, content in files.items():
        (inbox / name).parent.mkdir(exist_ok=True)
        (inbox / name).write_text(
            content if isinstance(content, str) else nbformat.writes(content), "utf-8"
        )
    results = grade(handout, inbox, folder / "grades", **options)
    with (results / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        return results, {row["student"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def handouts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handouts")
    return {name: build(name, SEED, folder) for name in assignments()}


@pytest.mark.parametrize("name", assignments())
def test_full_marks_no_marks_and_a_typical_mistake(handouts, tmp_path, name):
    old, new, cost = MISTAKES[name]
    files = {
        "solved.ipynb": answered(name),
        "blank.ipynb": (handouts[name] / f"{name}.ipynb").read_text("utf-8"),
        "slip.ipynb": answered(name, (old, new)),
    }
    results, rows = graded(handouts[name], tmp_path, files)
    points = Source(name).points
    assert sum(points.values()) == 100
    assert (rows["solved"]["code_total"], rows["solved"]["status"]) == ("70", "graded")
    assert (rows["blank"]["code_total"], rows["blank"]["status"]) == ("0", "blank")
    lost = {q: points[q] - float(rows["slip"][q]) for q in points if q.startswith("Q")}
    assert {q: loss for q, loss in lost.items() if loss} == cost
    feedback = next((results / "feedback").glob("*slip.txt")).read_text("utf-8")
    assert "\n    " in feedback and "assert" not in feedback.lower()


def test_a_batch_of_bad_submissions_goes_on(handouts, tmp_path):
    unchanged = "*Replace these words with your answer, and keep the label.*"
    shortcuts = answered(
        "power",
        ("gap = A @ beta - c", "return 6.4"),  # the public check's own answer
        (
            "df_resid = n - k - 1",
            "from simeq import power as p\n    return p(delta2, J, alpha, n - k - 1)",
        ),
        (unchanged, "<script>alert(1)</script> Tolérance"),
    )
    files = {
        "=SUM(A1) Zoë.ipynb": shortcuts,
        "José Ñ/work.ipynb": answered("power", ("low, high = least - 1, least", "low high")),
        "loop.ipynb": answered(
            "power", ("gap = A @ beta - c", "while True: pass"), (unchanged, "Kept")
        ),
        "quit.ipynb": answered("power", ("gap = A @ beta - c", "import os; os._exit(1)")),
        "other.ipynb": answered("panel"),
        "corrupt.ipynb": '{"cells": [{"cell_ty',
        "empty.ipynb": "",
        "essay.pdf": "%PDF-1.4",
    }
    before = {child.pid for child in psutil.process_iter()}
    results, rows = graded(handouts["power"], tmp_path, files, seconds=40)
    assert {student: (row["status"], row["code_total"]) for student, row in rows.items()} == {
        "'=SUM(A1) Zoë": ("graded", "45"),
        "José Ñ/work": ("graded, with errors", "55"),
        "loop": ("timed out", "0"),
        "quit": ("crashed", "0"),
        "other": ("wrong notebook", "0"),
        "corrupt": ("unreadable", "0"),
        "empty": ("blank", "0"),
        "essay.pdf": ("unreadable", "0"),
    }
    assert "SyntaxError" in rows["José Ñ/work"]["note"] and "'panel'" in rows["other"]["note"]
    written = (results / "written.html").read_text("utf-8")
    assert "&lt;script&gt;alert(1)&lt;/script&gt; Tolérance" in written and "<p>Kept</p>" in written
    assert len(list((results / "feedback").iterdir())) == len(files)
    kernels = [
        p
        for p in psutil.process_iter(["cmdline"])
        if p.pid not in before and str(tmp_path) in str(p.info)
    ]
    assert not kernels


def test_nothing_is_overwritten(handouts, tmp_path):
    first, _ = graded(handouts["power"], tmp_path, {"a.ipynb": "junk"})
    (first / "grades.csv").write_text("my marks")
    second, _ = graded(handouts["power"], tmp_path, {})
    assert second != first and (first / "grades.csv").read_text() == "my marks"
    assert [path.read_text() for path in (tmp_path / "in").iterdir()] == ["junk"]
    built = (handouts["power"] / "autograder.zip").stat().st_mtime_ns
    again = build("power", SEED, handouts["power"].parents[1])
    assert (again / "autograder.zip").stat().st_mtime_ns == built


def test_an_assignment_handed_out_in_format_1_still_grades(root, tmp_path):
    stored = root / "tests" / "coursework" / "format_1"
    _, rows = graded(
        stored, tmp_path, {"kim.ipynb": (stored / "submission.json").read_text("utf-8")}
    )
    assert rows["kim"]["code_total"] == "70"


@pytest.mark.parametrize("name", assignments())
def test_students_see_no_solution_rubric_or_hidden_test(root, handouts, name):
    source, site = Source(name), notebooks.read(root / "book" / "coursework" / f"{name}.ipynb")
    assert [cell.source for cell in site.cells] == [
        cell.source for cell in source.handout(on_site=True).cells
    ]
    for notebook in (site, notebooks.read(handouts[name] / f"{name}.ipynb")):
        text = "\n".join(cell.source for cell in notebook.cells)
        assert not any(
            secret in text for secret in ("SOLUTION", "Rubric", "import otter", MISTAKES[name][0])
        )
        assert not any(f"def {check.name}(" in text for check in source.hidden)
    with zipfile.ZipFile(handouts[name] / "autograder.zip") as archive:
        assert {"setup.sh", "run_autograder", "tests/Q1.py"} <= set(archive.namelist())


@pytest.mark.parametrize("name", assignments())
def test_a_new_seed_gives_new_numbers_and_a_solution_that_passes(name, capsys):
    outputs = set()
    for seed in (2, 3, 2027):
        scope = {}
        for cell in notebooks.code_cells(Source(name, seed).solution()):
            exec(cell.source, scope)
        outputs.add(capsys.readouterr().out)
    assert len(outputs) == 3
