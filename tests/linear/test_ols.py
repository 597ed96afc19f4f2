import numpy as np
import pytest
import statsmodels.formula.api as smf
from statsmodels.datasets import longley

import simeq

# NIST Statistical Reference Datasets, Longley: certified estimates and standard deviations.
CERTIFIED = {
    "Intercept": (-3482258.63459582, 890420.383607373),
    "GNPDEFL": (15.0618722713733, 84.9149257747669),
    "GNP": (-0.358191792925910e-01, 0.334910077722432e-01),
    "UNEMP": (-2.02022980381683, 0.488399681651699),
    "ARMED": (-1.03322686717359, 0.214274163161675),
    "POP": (-0.511041056535807e-01, 0.226073200069370),
    "YEAR": (1829.15146461355, 455.478499142212),
}


@pytest.mark.parametrize(
    "prepare",
    [
        lambda frame: frame,
        simeq.Moments.from_frame,
        lambda frame: simeq.Moments.from_chunks(frame[i : i + 3] for i in range(0, 16, 3)),
    ],
)
def test_longley_to_ten_digits(prepare):
    formula = "TOTEMP ~ " + " + ".join(list(CERTIFIED)[1:])
    fit = simeq.ols(formula, prepare(longley.load().data))
    estimates, errors = np.array(list(CERTIFIED.values())).T
    np.testing.assert_allclose(fit.params, estimates, rtol=1e-10)
    np.testing.assert_allclose(fit.std_errors, errors, rtol=1e-10)
    assert fit.r_squared == pytest.approx(0.995479004577296, rel=1e-10)
    assert np.sqrt(fit.error_var) == pytest.approx(304.854073561965, rel=1e-10)


@pytest.mark.parametrize(
    "formula",
    [
        "y1 ~ x1 + x2",
        "y1 ~ 0 + x1 + x2",
        "np.abs(y1) ~ x1 * x2 + C(region)",
        "y1 ~ x1 + x2 + region",
    ],
)
@pytest.mark.parametrize("cov", ["unadjusted", "robust", "cluster"])
def test_agrees_with_statsmodels(rows, formula, cov):
    rows["region"] = np.array(["north", "south", "west"])[rows["group"] % 3]
    kind = {"unadjusted": "nonrobust", "robust": "HC1", "cluster": "cluster"}[cov]
    groups = {"groups": rows["group"]} if cov == "cluster" else None
    peer = smf.ols(formula, rows).fit(cov_type=kind, cov_kwds=groups, use_t=True)
    fit = simeq.ols(formula, rows, cov=cov, clusters="group" if groups else None)
    names = fit.params.index
    assert sorted(names) == sorted(peer.params.index)
    np.testing.assert_allclose(fit.cov, peer.cov_params().loc[names, names], rtol=1e-8)
    np.testing.assert_allclose(fit.conf_int(0.1), peer.conf_int(0.1).loc[names], rtol=1e-8)
    np.testing.assert_allclose(fit.pvalues, peer.pvalues[names], rtol=1e-7)
    assert fit.r_squared == pytest.approx(peer.rsquared)
    ours, theirs = fit.test("x1 = 1, x2 = 0.5"), peer.f_test("x1 = 1, x2 = 0.5")
    assert (ours.statistic, ours.pvalue) == pytest.approx((theirs.fvalue, theirs.pvalue))


def test_a_table_without_means_gives_the_slopes_and_no_intercept(rows):
    moments = simeq.Moments.from_summary(rows.corr(), n=len(rows), sd=rows.std())
    fit, full = (simeq.ols("y1 ~ x1 + x2", data) for data in (moments, rows))
    np.testing.assert_allclose(fit.to_frame(), full.to_frame().drop("Intercept"), rtol=1e-8)
    with pytest.raises(ValueError, match="include means"):
        simeq.ols("y1 ~ 0 + x1", moments)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y1 ~ x1 + x3 + x2 + total", "'total' is a linear combination of 'x1', 'x2'"),
        ("y1 ~ x1 + flat", "'flat' is constant"),
        ("y1 ~ x1 + zero", "'zero' is constant"),
        ("total ~ x1 + x2", "'total' is constant or an exact linear function"),
        ("flat ~ x1", "'flat' is constant or"),
        ("y1 ~ x11", "Unknown variable 'x11'. Did you mean 'x1'"),
        ("y1 ~ np.log(nothing)", "nothing"),
        ("y1 ~ y1 + x1", "'y1' has two roles"),
        ("y1 + y2 ~ x1", "exactly one outcome"),
        ("x1 + x2", "exactly one outcome"),
        ("y1 ~ 0", "no regressors"),
        ("y1 ~ x1 x2", "Cannot read the formula"),
        ("y1 ~ [y2 ~ x1]", "simeq.iv"),
    ],
)
def test_faults_are_named(rows, formula, message):
    rows = rows.assign(total=rows["x1"] + 2 * rows["x2"], flat=0.1, zero=0)
    with pytest.raises(ValueError, match=message):
        simeq.ols(formula, rows)


def test_what_moments_cannot_do_is_refused(rows):
    moments = simeq.Moments.from_frame(rows)
    with pytest.raises(ValueError, match="needs the rows"):
        simeq.ols("y1 ~ x1", moments, cov="robust")
    with pytest.raises(ValueError, match="'x1:x2' cannot be computed"):
        simeq.ols("y1 ~ x1:x2", moments)


def test_too_few_rows_or_clusters(rows):
    with pytest.raises(ValueError, match="Too few observations: 3"):
        simeq.ols("y1 ~ x1 + x2", rows[:3])
    with pytest.raises(ValueError, match="go together"):
        simeq.ols("y1 ~ x1", rows, clusters="group")
    halves = simeq.ols(
        "y1 ~ x1 + x2", rows.eval("group = group % 2"), cov="cluster", clusters="group"
    )
    with pytest.raises(ValueError, match="singular"):
        halves.test("x1 = x2 = 0")
