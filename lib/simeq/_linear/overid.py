"""Tests of over-identifying restrictions."""

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from .._core.checks import Array
from .._core.linalg import minimise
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
    conditions = np.column_stack([slopes, residuals[: len(fitted)].T.ravel()])
    return minimise(solve_triangular(np.linalg.cholesky(score_cov), conditions, lower=True))[2]
