"""Angrist and Newey's route for registered PSID users, run on a constructed extract."""

import numpy as np
import pandas as pd
import pytest

import simeq
from tools import notebooks

CPI = {1967: 100} | {year: 110 * 1.07 ** (year - 1969) for year in range(1969, 1980)}


@pytest.fixture
def route(root):
    chapter = notebooks.read(root / "book" / "papers" / "angrist_newey_1989.ipynb")
    scope = {"np": np, "pd": pd, "simeq": simeq, "keys": {"entity": "id", "time": "year"}}
    scope["men"] = simeq.datasets.load("labor_supply").eval("lnearn = lnhr + lnwg")
    for marker in ("def select(", "def table1(", "def from_extract("):
        (cell,) = [cell for cell in notebooks.code_cells(chapter) if marker in cell.source]
        exec(cell.source, scope)
    return scope


@pytest.fixture
def extract(route):
    """400 simulated men with an elasticity of 0.3. Each of the first ten breaks one rule."""
    rng = np.random.default_rng(0)
    wage = 4 * np.exp(rng.normal(0, 0.08, (400, 11)))
    hours = 2000 * (wage / 4) ** 0.3 * np.exp(rng.normal(0, 0.02, (400, 11)))
    hours[4, 3], wage[5], hours[6], hours[7, 5:], hours[8, 2] = 0, 101, 4700, 4600, 600
    hours[7, :5], wage[9, 6] = 1500, 16
    prices = np.array([CPI[year] for year in route["YEARS"]]) / 100
    people = pd.DataFrame({"ER30001": range(1, 401), "ER30002": 1, "ER32000": 1, "ER30046": 35})
    people[route["SEQUENCE"] + route["RELATION"]] = 1
    people[route["HOURS"]], people[route["EARNINGS"]] = (
        hours.round(),
        (wage * hours * prices).round(),
    )
    people.loc[0, "ER32000"], people.loc[1, "ER30001"] = 2, 5001
    people.loc[2, route["RELATION"][4]], people.loc[3, "ER30046"] = 3, 56
    return people


@pytest.mark.parametrize("suffix", ["csv", "dta"])
def test_each_rule_removes_its_man_and_the_slope_comes_back(route, extract, tmp_path, suffix):
    path = tmp_path / f"extract.{suffix}"
    if suffix == "csv":
        extract.to_csv(path, index=False)
    else:
        extract.rename(columns=str.lower).to_stata(path, write_index=False)
    sample, attrition, table = route["from_extract"](path, CPI)
    assert attrition["men left"].tolist() == [397, 396, 395, 394, 393, 392, 391, 390]
    assert np.exp(sample["lnwg"]).groupby(sample["year"]).mean().between(3.9, 4.1).all()
    assert len(table) == 18 and table.loc["wage", "slope"].between(0.28, 0.32).all()


def test_what_is_lacking_is_named(route, extract, tmp_path):
    extract.drop(columns="V3463").to_csv(tmp_path / "short.csv", index=False)
    with pytest.raises(ValueError, match="lacks V3463"):
        route["from_extract"](tmp_path / "short.csv", CPI)
    extract.to_csv(tmp_path / "whole.csv", index=False)
    with pytest.raises(ValueError, match=r"CPI has no value for \[1969"):
        route["from_extract"](tmp_path / "whole.csv", {1967: 100})
