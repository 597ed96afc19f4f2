import re

import pandas as pd
import pytest

from simeq.ledger import scorecard
from tools import notebooks
from tools import scorecard as gather

# How many numbered figures and tables each paper has.
NUMBERED = {
    "Bielby and Kluegel (1976)": (6, 2),
    "Bielby and Matsueda (1991)": (9, 0),
    "Hirschberg and Lye (2017)": (14, 2),
    "Angrist and Newey (1989)": (0, 2),
    "Lee (1980)": (0, 1),
}


def test_the_scorecard_is_what_the_chapters_found():
    for name, table in gather.tables().items():
        pd.testing.assert_frame_equal(scorecard(name), table, check_dtype=False, obj=name)


@pytest.mark.parametrize("paper", NUMBERED)
def test_every_numbered_figure_and_table_is_in_the_book(root, paper):
    listed = scorecard("exhibits").set_index(["paper", "exhibit"])["link"][paper]
    chapter = notebooks.read(root / "book" / listed.iloc[0].split("#")[0])
    shown, heading = {}, None
    for cell in chapter.cells:
        if cell.cell_type == "markdown" and (
            found := re.findall(r"(?m)^#+ ([^:\n]*)", cell.source)
        ):
            heading = found[-1]
        for output in cell.get("outputs", []):
            shown.setdefault(heading, set()).update(output.get("data", {}))
    for kind, count, mime in zip(
        ("Figure", "Table"), NUMBERED[paper], ("image/png", "text/html"), strict=True
    ):
        for name in (f"{kind} {number + 1}" for number in range(count)):
            assert name in listed.index and shown.get(name, set()) & {mime, "image/png"}, name


def test_a_missing_exhibit_stops_the_scorecard(monkeypatch):
    read = notebooks.read

    def without_figure_7(path):
        chapter = read(path)
        for cell in chapter.cells:
            cell.source = cell.source.replace("### Figure 7", "### Something else")
        return chapter

    monkeypatch.setattr(notebooks, "read", without_figure_7)
    with pytest.raises(ValueError, match="one heading for 'Figure 7'"):
        gather.tables()
