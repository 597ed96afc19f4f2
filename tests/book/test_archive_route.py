"""Hirschberg and Lye's cell for readers who have maketable4.dta, run on a constructed file."""

import pandas as pd

import simeq
from tools import notebooks


def test_the_cell_keeps_the_base_sample_and_builds_the_missing_dummy(root, tmp_path, capsys):
    countries = simeq.datasets.load("ajr2001_countries")
    outsiders = countries[:5].assign(baseco=None, logpgp95=0.0)
    constructed = pd.concat([countries.assign(baseco=1), outsiders]).astype({"baseco": float})
    constructed.drop(columns=["other_cont", "country"]).to_stata(tmp_path / "maketable4.dta")
    chapter = notebooks.read(root / "book" / "papers" / "hirschberg_lye_2017.ipynb")
    (cell,) = [cell for cell in chapter.cells if cell.source.startswith("ARCHIVE = None")]
    formula = "logpgp95 ~ other_cont + [avexpr ~ logem4]"
    scope = {
        "pd": pd,
        "simeq": simeq,
        "formulas": {2: formula},
        "path": tmp_path / "maketable4.dta",
    }
    scope["ajr"] = simeq.datasets.load("ajr2001_moments")
    exec(cell.source.replace("ARCHIVE = None", "ARCHIVE = path"), scope)
    assert (
        str(simeq.iv(formula, countries, cov="robust").anderson_rubin()) in capsys.readouterr().out
    )
