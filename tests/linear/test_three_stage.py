import numpy as np
import pytest
from linearmodels.system import IV3SLS, SUR, IVSystemGMM

import simeq

THREE = {
    "a": "y1 ~ 1 + x1 + x2 + [y2 ~ x3 + x4 + x5]",
    "b": "y2 ~ 1 + x3 + x4 + [y1 + y3 ~ x1 + x2 + x5]",
    "c": "y3 ~ 1 + x2 + x5 + [y1 ~ x1 + x3 + x4]",
}
MARKET = {
    "demand": "consump ~ income + [price ~ farmPrice + trend]",
    "supply": "consump ~ farmPrice + trend + [price ~ income]",
}


@pytest.mark.parametrize("debiased", [False, True])
@pytest.mark.parametrize(("method", "theirs"), [("3sls", "gls"), ("2sls", "ols")])
@pytest.mark.parametrize("prepare", [lambda frame: frame, simeq.Moments.from_frame])
def test_three_equations_agree_with_linearmodels(rows, prepare, method, theirs, debiased):
    fit = simeq.three_stage(THREE, prepare(rows), method=method, debiased=debiased)
    peer = IV3SLS.from_formula(THREE, rows).fit(
        method=theirs, cov_type="unadjusted", debiased=debiased
    )
    assert list(fit.params.index) == list(peer.params.index)
    np.testing.assert_allclose(fit.params, peer.params, rtol=1e-8)
    np.testing.assert_allclose(fit.cov, peer.cov, rtol=1e-8)
    np.testing.assert_allclose(fit.pvalues, peer.pvalues, atol=1e-8)


def test_overid_agrees_with_system_gmm(rows):
    peer = IVSystemGMM.from_formula(THREE, rows, weight_type="unadjusted").fit().j_stat
    ours = simeq.three_stage(THREE, rows).overid
    assert ours.df == peer.df == 5
    assert ours.statistic == pytest.approx(peer.stat, rel=1e-8)


def test_without_endogenous_regressors_it_is_sur(rows):
    equations = {"a": "y1 ~ 1 + x1 + x2", "b": "y2 ~ 1 + x3"}
    peer = SUR.from_formula(equations, rows).fit(cov_type="unadjusted")
    np.testing.assert_allclose(simeq.three_stage(equations, rows).cov, peer.cov, rtol=1e-8)


def test_kmenta_agrees_with_systemfit(peer):
    unrelated = {
        "demand": "consump ~ price + income",
        "supply": "consump ~ price + farmPrice + trend",
    }
    for (method, debiased), theirs in peer("systemfit").groupby(["method", "debiased"]):
        fit = simeq.three_stage(
            unrelated if method == "SUR" else MARKET,
            peer("kmenta"),
            method="2sls" if method == "2SLS" else "3sls",
            debiased=debiased,
        )
        ours = fit.to_frame().loc[theirs["name"], ["estimate", "std_error"]]
        np.testing.assert_allclose(ours, theirs[["estimate", "std_error"]], rtol=1e-8)


def test_a_just_identified_plan_repeats_the_fit(rows):
    equations = {"up": "y1 ~ x1 + [y2 ~ x3]", "down": "y1 ~ x3 + [y2 ~ x1]"}
    fit = simeq.three_stage(equations, rows)
    plan = fit.plan()
    names = plan.params.index
    np.testing.assert_allclose(plan.cov(fit.nobs), fit.cov.loc[names, names], rtol=1e-8)
    variables = plan.implied_cov.index
    np.testing.assert_allclose(plan.implied_cov, rows[variables].cov(ddof=0), rtol=1e-8)


def test_a_missing_equation_is_filled_by_its_reduced_form(rows):
    plan = simeq.three_stage({name: THREE[name] for name in "ab"}, rows).plan()
    reduced = simeq.ols("y3 ~ x1 + x2 + x3 + x4 + x5", rows)
    assert plan.params["y3_x4"] == pytest.approx(reduced.params["x4"])


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({"a": "y1 ~ x1", "b": "y2 ~ y1 + x2"}, "'y1' is endogenous in one equation"),
        ({"a": "y1 ~ x1 + x2 + [y2 ~ x1]", "b": "y2 ~ x2"}, "'a' is not identified.*order"),
        ({"a": "y1 ~ x1", "b": "y1 ~ x1"}, "residuals' covariance is singular.*'a', 'b'"),
        (["y1 ~ x1"], "must be a dict"),
    ],
)
def test_faults_are_named(rows, equations, message):
    with pytest.raises(ValueError, match=message):
        simeq.three_stage(equations, rows)
