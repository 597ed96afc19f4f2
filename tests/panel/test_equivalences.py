"""Angrist and Newey's algebra, with each system written out in full as the paper has it."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import simeq

T, KEYS = 4, {"entity": "id", "time": "t"}
DIFFERENCES = np.vstack([np.eye(T - 1), -np.ones(T - 1)])  # system 5
DEVIATIONS = (np.eye(T) - 1 / T)[:, :-1]  # system 7


@pytest.fixture
def panel(simulate):
    return simulate(np.random.default_rng(0), count=2, errors="heteroscedastic")


def fit(panel, **options):
    return simeq.fixed_effects("y ~ x1 + x2", panel, **KEYS, **options)


def written_out(panel, transform, weights, last_equation=False):
    """GMM on the transformed equations, and optionally the just-identified one in levels."""
    y, x1, x2 = (panel[name].to_numpy().reshape(-1, T) for name in ("y", "x1", "x2"))
    y, x1, x2 = (each - each.mean(axis=0) for each in (y, x1, x2))
    X, first = np.hstack([x1, x2]), fit(panel).params
    v = y - first["x1"] * x1 - first["x2"] * x2
    errors, target = v @ transform, (X.T @ y @ transform).T.ravel()
    slopes = np.column_stack([(X.T @ x @ transform).T.ravel() for x in (x1, x2)])
    if last_equation:
        last = y[:, -1] - X @ np.linalg.lstsq(X, y[:, -1])[0]
        errors, target = np.column_stack([errors, last]), np.append(target, X.T @ y[:, -1])
        slopes = block_diag(slopes, X.T @ X)
    if weights == "scalar":
        variance = ((v - v.mean(axis=1, keepdims=True)) ** 2).sum() / ((len(y) - 1) * (T - 1) - 2)
        psi = np.kron(variance * transform.T @ transform, X.T @ X)
    elif weights == "serial":
        psi = np.kron(errors.T @ errors / len(y), X.T @ X)
    else:
        psi = sum(np.kron(np.outer(e, e), np.outer(x, x)) for e, x in zip(errors, X, strict=True))
    cov = np.linalg.inv(slopes.T @ np.linalg.solve(psi, slopes))
    params = cov @ slopes.T @ np.linalg.solve(psi, target)
    gap = target - slopes @ params
    return [*params[:2], *cov[:2, :2].ravel(), gap @ np.linalg.solve(psi, gap)]


def summary(result):
    return [*result.params, *result.cov.to_numpy().ravel(), result.overid.statistic]


@pytest.mark.parametrize("transform", [DIFFERENCES, DEVIATIONS], ids=["differences", "deviations"])
@pytest.mark.parametrize(
    ("weights", "method"), [("scalar", "anacova"), ("serial", "3sls"), ("robust", "robust_3sls")]
)
def test_differences_equal_deviations_and_scalar_3sls_is_anacova(panel, transform, weights, method):
    assert summary(fit(panel, method=method)) == pytest.approx(
        written_out(panel, transform, weights)
    )


@pytest.mark.parametrize("weights", ["serial", "robust"])
def test_appendix_b_a_just_identified_equation_changes_nothing(panel, weights):
    whole = written_out(panel, DEVIATIONS, weights, last_equation=True)
    assert whole == pytest.approx(written_out(panel, DEVIATIONS, weights), rel=1e-9)


@pytest.mark.parametrize("time_effects", [True, False])
@pytest.mark.parametrize("residuals", ["restricted", "unrestricted"])
def test_footnote_8_minimum_chi_square_is_3sls(panel, time_effects, residuals):
    options = {"time_effects": time_effects, "residuals": residuals}
    mcs, three = fit(panel, method="mcs", **options), fit(panel, method="robust_3sls", **options)
    assert summary(mcs) == pytest.approx(summary(three), rel=1e-9)
    assert mcs.overid.df == 2 * T**2 - 2 * T - 2 + (0 if time_effects else T - 1)


def lemma_pair(panel):
    deviated_equations = simeq.fixed_effects("y ~ x1", panel, **KEYS, method="robust_3sls")
    deviated_instruments = simeq.panel_iv("y ~ x1", panel, **KEYS, instruments="bms", method="gmm")
    return deviated_equations, deviated_instruments


def test_lemma_1_both_sets_work_if_the_effect_loads_equally_on_every_period(simulate):
    one, other = lemma_pair(simulate(np.random.default_rng(1), units=50_000))
    assert one.overid.df == other.overid.df == T**2 - T - 1
    assert min(one.overid.pvalue, other.overid.pvalue) > 0.001
    assert other.params["x1"] == pytest.approx(one.params["x1"], abs=2 * one.std_errors["x1"])


def test_lemma_1_fails_if_it_does_not(simulate):
    panel = simulate(np.random.default_rng(1), units=50_000, loadings=np.arange(T))
    one, other = lemma_pair(panel)
    assert one.overid.pvalue > 0.001 and other.overid.statistic > 1_000
    assert abs(other.params["x1"] - 0.5) > 10 * abs(one.params["x1"] - 0.5)
