import math

import numpy as np
import pandas as pd
import pytest
from ivmodels.confidence_set import ConfidenceSet
from ivmodels.tests import anderson_rubin_test, inverse_anderson_rubin_test
from linearmodels.iv import IV2SLS
from scipy import stats

import simeq

KINDS = [{}, {"cov": "robust"}, {"cov": "cluster", "clusters": "group"}]


def draw(rng, strength, count=1, n=60, invalid=0.0, kind="unadjusted"):
    """Simulated rows with a true coefficient of 1 and strong endogeneity."""
    group = np.arange(n) // 4
    shocks = rng.normal(size=(n, count + 3))
    if kind == "cluster":
        shocks += rng.normal(size=(n // 4, count + 3))[group]
    z, (w, u, v) = shocks[:, :count], shocks[:, count:].T
    if kind == "robust":
        u = u * np.abs(z[:, 0])
    x = strength * z.sum(axis=1) + w + 0.9 * u + 0.4 * v
    columns = {f"z{i}": z[:, i] for i in range(count)}
    frame = pd.DataFrame(
        {"y": x + w + u + invalid * z[:, 0], "x": x, "w": w, "group": group, **columns}
    )
    return f"y ~ 1 + w + [x ~ {' + '.join(columns)}]", frame


def test_sets_of_every_shape_agree_with_ivmodels():
    shapes = set()
    for seed in range(48):
        rng = np.random.default_rng(seed)
        formula, rows = draw(rng, [0, 0.2, 1][seed % 3], 1 + seed % 4, invalid=seed % 2)
        fit = simeq.iv(formula, rows)
        arrays = {"Z": rows.filter(like="z"), "X": rows[["x"]], "y": rows["y"], "C": rows[["w"]]}
        arrays = {name: part.to_numpy() for name, part in arrays.items()}
        peer = inverse_anderson_rubin_test(**arrays, alpha=0.1, critical_values="f")
        ours = fit.anderson_rubin(0.1)
        shapes.add(ours.shape)
        np.testing.assert_allclose(
            ours.intervals, ConfidenceSet.from_quadric(peer).boundaries, rtol=1e-8
        )
        test = fit.anderson_rubin_test(0.5)
        theirs = anderson_rubin_test(**arrays, beta=np.array([0.5]), critical_values="f")
        assert (test.statistic, test.pvalue) == pytest.approx(theirs)
    assert shapes == {"interval", "two rays", "whole line", "empty"}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [1, 3])
def test_each_end_is_where_linearmodels_regression_test_turns(kind, count):
    def peer_pvalue(rows, outcome):
        cov = {"cov_type": kind.get("cov", "unadjusted")}
        if "clusters" in kind:
            cov = {"cov_type": "clustered", "clusters": rows["group"]}
        exog = rows.filter(regex="z|w").assign(one=1.0)
        peer = IV2SLS(outcome, exog, None, None).fit(debiased=True, **cov)
        wald = peer.wald_test(np.eye(count + 2)[1 : count + 1], np.zeros(count)).stat
        return stats.f.sf(wald / count, count, 14 if "clusters" in kind else 58 - count)

    for seed in range(6):
        formula, rows = draw(np.random.default_rng(seed), 0.2, count, kind="robust")
        fit = simeq.iv(formula, rows, **kind)
        assert fit.first_stage().pvalue == pytest.approx(peer_pvalue(rows, rows["x"]))
        for end in filter(math.isfinite, np.ravel(fit.anderson_rubin().intervals)):
            assert peer_pvalue(rows, rows["y"] - end * rows["x"]) == pytest.approx(0.05, rel=1e-8)


def test_a_robust_set_misses_no_piece():
    shapes = set()
    for seed in range(40):
        formula, rows = draw(np.random.default_rng(seed), 0.2, 6, n=14, kind="robust")
        fit = simeq.iv(formula, rows, cov="robust")
        found = fit.anderson_rubin(0.05)
        shapes.add(found.shape)
        for b in 1.5 + np.tan(np.linspace(-1.57, 1.57, 60)):
            assert (b in found) == (fit.anderson_rubin_test(b).pvalue >= 0.05)
    assert "union" in shapes


@pytest.mark.parametrize("kind", KINDS)
def test_fieller_is_anderson_rubin_and_delta_is_2sls(kind):
    formula, rows = draw(np.random.default_rng(0), 0.3)
    for debiased in (False, True):
        fit = simeq.iv(formula, rows, debiased=debiased, **kind)
        assert fit.ratio.estimate == pytest.approx(fit.params["x"])
        np.testing.assert_allclose(fit.ratio.delta().intervals, fit.conf_int().loc[["x"]])
    np.testing.assert_allclose(fit.ratio.fieller().intervals, fit.anderson_rubin().intervals)


def test_first_stages_agree_with_linearmodels(rows):
    formula = "y2 ~ 1 + x3 + [y1 + y3 ~ x1 + x2 + x5]"
    peer = IV2SLS.from_formula(formula, rows).fit(cov_type="unadjusted", debiased=True).first_stage
    fit = simeq.iv(formula, rows)
    for name in ("y1", "y3"):
        assert fit.first_stage(name).statistic == pytest.approx(
            peer.diagnostics.loc[name, "f.stat"]
        )
    for call in (fit.first_stage, fit.anderson_rubin):
        with pytest.raises(ValueError, match="this fit has 'y1', 'y3'"):
            call()
    with pytest.raises(ValueError, match="just identified"):
        _ = fit.ratio


@pytest.mark.parametrize("strength", [0, 0.1, 1])
@pytest.mark.parametrize(("kind", "count"), [(KINDS[0], 3), (KINDS[1], 2), (KINDS[2], 1)])
def test_coverage_is_nominal_at_any_strength(strength, kind, count):
    rng, reps = np.random.default_rng(1), 400
    covered = 0
    for _ in range(reps):
        formula, rows = draw(rng, strength, count, n=400, kind=kind.get("cov"))
        covered += 1 in simeq.iv(formula, rows, **kind).anderson_rubin(0.2)
    assert abs(covered / reps - 0.8) < 3 * np.sqrt(0.8 * 0.2 / reps)
