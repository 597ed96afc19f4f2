"""R's plm as a peer, and our fits restated in its conventions."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .measure import Cost


def installed() -> bool:
    command = ["Rscript", "-e", "library(plm)"]
    return bool(shutil.which("Rscript")) and not (
        subprocess.run(command, capture_output=True).returncode
    )


def cost_of(test: str, panel: pd.DataFrame) -> Cost:
    """R times itself, so starting up and reading the file do not count against it."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "panel.csv")
        panel.to_csv(file, index=False)
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), test, str(file)]
        printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    seconds, peak, *answer = map(float, printed.split())
    return Cost(answer, seconds, peak)


def _wide(panel: pd.DataFrame, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    wide = panel.pivot(index="id", columns="t")
    return wide["y"].to_numpy(), wide[names].to_numpy()


def aneweytest(fit: Any, panel: pd.DataFrame) -> float:
    """(N - kT) times the sum of each period's R², from our fit without time effects."""
    y, x = _wide(panel, list(fit.params.index))
    residuals = y - fit.params.to_numpy() @ x.reshape(len(y), len(fit.params), -1)
    residuals -= residuals.mean(axis=1, keepdims=True)
    x = x - x.mean(axis=0)
    explained = ((x @ np.linalg.lstsq(x, residuals)[0]) ** 2).sum(axis=0)
    return float((len(y) - x.shape[1]) * (explained / len(y) / np.diag(fit.residual_cov)).sum())


def piest(fit: Any, panel: pd.DataFrame) -> float:
    """Our minimum chi-square distance, weighted afresh by the restricted fit's residuals."""
    y, x = _wide(panel, list(fit.params.index))
    x = x - x.mean(axis=0)
    errors = y - y.mean(axis=0) - x @ fit.pi_restricted.to_numpy()
    scores = (errors[:, :, None] * x[:, None, :]).reshape(len(y), -1)
    gap = (x.T @ x @ (fit.pi - fit.pi_restricted).to_numpy()).T.ravel()
    return float(gap @ np.linalg.solve(scores.T @ scores, gap))
