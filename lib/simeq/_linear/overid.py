"""Tests of over-identifying restrictions."""

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from .._core.checks import Array
from .._core.linalg import least_squares
from .sample import Sample

NULL = "the over-identifying restrictions hold"


def spare_instruments(sample: Sample) -> int:
    layout = sample.layout
    df = layout.instruments * len(layout.outcomes) - len(layout.column_of)
    if not df:
        raise ValueError("The model is exactly identified: it has no spare instruments to test.")
    return df


def hansen_j(sample: Sample, residuals: Array, score_cov: Array) -> float:
    """The least value of g'S⁻¹g, where g stacks each equation's moment conditions."""
    fitted = sample.factor[: sample.layout.instruments]
    slopes = block_diag(*(fitted[:, columns] for columns in sample.layout.regressors))
    conditions = residuals[: len(fitted)].T.reshape(-1, 1)
    root = np.linalg.cholesky(score_cov)
    slopes, conditions = (solve_triangular(root, each, lower=True) for each in (slopes, conditions))
    return float(((conditions - slopes @ least_squares(slopes, conditions)[0]) ** 2).sum())
