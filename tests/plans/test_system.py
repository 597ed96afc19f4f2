import numpy as np
import pandas as pd
import pytest
from linearmodels.system import IV3SLS
from scipy import stats

import simeq
from simeq._plans import simulation

X = ["x1", "x2", "x3", "x4"]
EXOG = pd.DataFrame(0.8 * np.eye(4) + 0.2, X, X)
ERRORS = np.array([[1, 0.4, 0.1], [0.4, 0.8, -0.2], [0.1, -0.2, 1.5]])
EQUATIONS = {
    "a": {"b": 0.3, "x1": 0.6},
    "b": {"a": -0.2, "c": 0.1, "x2": 0.7},
    "c": {"a": 0.4, "x3": 0.5, "x4": -0.5},
}
FORMULAS = {
    "a": "a ~ 1 + x1 + [b ~ x2 + x3 + x4]",
    "b": "b ~ 1 + x2 + [a + c ~ x1 + x3 + x4]",
    "c": "c ~ 1 + x3 + x4 + [a ~ x1 + x2]",
}


@pytest.fixture
def plan():
    return simeq.System(EQUATIONS, exog_cov=EXOG, error_cov=ERRORS)


def pair(a=None, b=None, **options):
    equations = {"a": a or {"b": 0.5, "x1": 0.5}, "b": b or {"a": 0.2, "x2": 0.5}}
    return simeq.System(equations, **{"exog_cov": EXOG, "error_cov": np.eye(2), **options})


def sample(n, rng, exact=False):
    """Rows from the structural equations; `exact` forces their moments to the population's."""
    shocks = rng.normal(size=(n, 7))
    if exact:
        shocks = np.linalg.qr(shocks - shocks.mean(axis=0)).Q * np.sqrt(n)
    x, errors = (
        shocks[:, :4] @ np.linalg.cholesky(EXOG).T,
        shocks[:, 4:] @ np.linalg.cholesky(ERRORS).T,
    )
    table = pd.DataFrame(EQUATIONS).reindex([*"abc", *X]).fillna(0).to_numpy()
    y = (x @ table[3:] + errors) @ np.linalg.inv(np.eye(3) - table[:3])
    return pd.DataFrame(np.hstack([x, y]), columns=[*X, *"abc"])


@pytest.mark.parametrize(("method", "theirs"), [("3sls", "gls"), ("2sls", "ols")])
def test_covariance_is_what_linearmodels_finds_in_the_population(plan, method, theirs):
    rows = sample(200, np.random.default_rng(0), exact=True)
    peer = IV3SLS.from_formula(FORMULAS, rows).fit(method=theirs, cov_type="unadjusted")
    names = plan.params.index
    np.testing.assert_allclose(plan.implied_cov, rows.cov(ddof=0), rtol=1e-10)
    np.testing.assert_allclose(
        plan.with_method(method).cov(200), peer.cov.loc[names, names], rtol=1e-8
    )


def test_sur_with_orthogonal_regressors_gains_one_minus_rho_squared():
    plan = pair(
        {"x1": 1},
        {"x2": 1},
        exog_cov=pd.DataFrame(np.eye(4), X, X),
        error_cov=[[1, 0.6], [0.6, 1]],
    )
    assert plan.cov(100).loc["a_x1", "a_x1"] == pytest.approx((1 - 0.6**2) / 100)


def test_a_recursive_system_needs_no_instruments_under_ols():
    plan = pair({"x1": 0.5}, {"a": 0.3, "x1": 0.2}, method="ols", error_cov=np.diag([2.0, 3.0]))
    assert plan.cov(100).loc["b_a", "b_a"] == pytest.approx(3 / 2 / 100)
    simulated = plan.simulate("b_a = 0", 150, reps=20_000, seed=0)
    assert simulated.power == pytest.approx(plan.power("b_a = 0", 150), abs=0.015)


def test_power_runs_from_alpha_to_one(plan):
    assert plan.power("a_b = 0.3", n=500, alpha=0.01) == 0.01
    assert plan.replace({"a_x1": 1e6}).power("a_x1 = 0", n=500) == 1
    assert plan.power("a_b = 0", n=[100, 1e30]).tolist() == [plan.power("a_b = 0", n=100), 1]


def test_sample_size_is_the_smallest_that_will_do(plan):
    n = plan.sample_size("a_b = b_a = 0", power=0.9, alpha=0.01)
    short, enough = plan.power("a_b = b_a = 0", n=[n - 1, n], alpha=0.01)
    assert short < 0.9 <= enough


@pytest.mark.parametrize(("name", "sign"), [("a_b", 1), ("b_a", -1)])
def test_the_detectable_effect_has_the_power_asked_for(plan, name, sign):
    effect = plan.detectable_effect(f"{name} = 0", n=200, power=0.9)
    assert np.sign(effect) == sign
    assert plan.replace({name: effect}).power(f"{name} = 0", n=200) == pytest.approx(0.9)


def test_a_sweep_equals_one_design_at_a_time(plan):
    over = {"b_x2": [0.1, 0.5], "error_corr(a,b)": [-0.3, 0.6], "exog_var(x1)": [2], "n": [50, 500]}
    tests = {"one": "a_b = 0", "both": "a_b = b_a = 0"}
    table = plan.sweep(tests, over)
    assert len(table) == 16
    for row in table.to_dict("records"):
        errors, exog = ERRORS.copy(), EXOG.copy()
        errors[0, 1] = errors[1, 0] = row["error_corr(a,b)"] * np.sqrt(0.8)
        exog.loc["x1", "x1"] = 2
        equations = EQUATIONS | {"b": EQUATIONS["b"] | {"x2": row["b_x2"]}}
        alone = simeq.System(equations, exog_cov=exog, error_cov=errors)
        assert row["power"] == pytest.approx(alone.power(tests[row["hypothesis"]], row["n"]))


def test_a_sweep_names_the_design_that_fails():
    with pytest.raises(ValueError, match=r"At b_x2 = 0: .*rank condition"):
        pair().sweep("a_b = 0", {"b_x2": [0.2, 0.1, 0, 0.3, 0.4]}, n=100)


@pytest.mark.parametrize("seed", range(5))
def test_power_does_not_depend_on_units(plan, seed):
    names = [*X, *"abc"]
    unit = pd.Series(10.0 ** np.random.default_rng(seed).integers(-8, 9, 7), names)
    rescaled = simeq.System(
        {y: {x: b * unit[y] / unit[x] for x, b in row.items()} for y, row in EQUATIONS.items()},
        exog_cov=EXOG * np.outer(unit[X], unit[X]),
        error_cov=ERRORS * np.outer(unit[4:], unit[4:]),
    )
    test = "a_b = b_a = c_x3 = 0"
    assert rescaled.noncentrality(test, 100) == pytest.approx(plan.noncentrality(test, 100), 1e-8)


def test_wishart_draws_are_distributed_like_fits_to_rows(plan):
    rng, n = np.random.default_rng(1), 15
    fits = [simeq.three_stage(FORMULAS, sample(n, rng)) for _ in range(400)]
    draws = plan.simulate("a_b = 0", n, reps=20_000, seed=1, keep_draws=True).draws
    for column, values in {
        ("estimate", "a_b"): [fit.params["a_b"] for fit in fits],
        ("std_error", "c_x3"): [fit.std_errors["c_x3"] for fit in fits],
        "wald": [fit.test("a_b = 0").statistic for fit in fits],
    }.items():
        assert stats.ks_2samp(draws[column], values).pvalue > 0.001


@pytest.mark.parametrize("test", ["a_b = 0.3, b_a = -0.2", "a_b = 0.29, b_a = -0.21"])
def test_simulated_size_and_power_meet_the_asymptotic_ones_at_large_n(plan, test):
    simulated = plan.simulate(test, 20_000, reps=20_000, seed=2)
    assert abs(simulated.power - plan.power(test, 20_000)) < 4 * simulated.std_error


def test_a_seed_fixes_the_draws_whatever_the_batch_size(plan, monkeypatch):
    def draws():
        return plan.simulate("a_b = 0", 50, reps=300, seed=3, keep_draws=True).draws

    whole = draws()
    monkeypatch.setattr(simulation, "_BATCH_NUMBERS", 5_000)
    pd.testing.assert_frame_equal(draws(), whole)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pair(a={"b": 0.5, "x1": 1, "x2": 1}), "'a' is not identified.*order condition"),
        (lambda: pair(b={"a": 0.2, "x2": 0}), "'a' is not identified.*rank condition.*'x2'"),
        (lambda: pair(b={"a": 2, "x2": 1}), "I - B is singular"),
        (lambda: pair({"b": 1 / 49, "x1": 1}, {"a": 49, "x2": 1}), "I - B is singular"),
        (lambda: pair(error_cov=[[1, 2], [2, 1]]), "error_cov is indefinite"),
        (lambda: pair(error_cov=[[1, 0.2], [0.1, 1]]), "error_cov is not symmetric"),
        (lambda: pair(error_cov=[[1, 0], [0, -1]]), "variance of 'b'"),
        (lambda: pair(error_cov=np.eye(3)), "error_cov needs a row and a column"),
        (lambda: pair(exog_cov=EXOG * 0 + 1), "'x1', 'x2' are collinear"),
        (lambda: pair(a={"b": 0.5, "x11": 1}), "Unknown variable 'x11'"),
        (lambda: pair(a={"a": 0.5, "x1": 1}), "'a' is on both sides"),
        (lambda: pair(a={"b": np.nan, "x1": 1}), "a_b has a missing value"),
        (lambda: pair(method="ols"), "needs a recursive system"),
        (lambda: pair({"x1": 1}, method="ols", error_cov=ERRORS[:2, :2]), "uncorrelated errors"),
        (lambda: pair().power("a_c = 0", 100), "Unknown coefficient 'a_c'"),
        (lambda: pair().power("a_b = 0, a_b = 1", 100), "contradictory"),
        (lambda: pair().power("a_b = 0", 3), "n must be at least 5"),
        (lambda: pair().sample_size("a_b = 0.5"), "effect is zero"),
        (lambda: pair().sample_size("3 * b_a = 0.6"), "effect is zero"),
        (lambda: pair().replace({"rho": 0}), "Unknown parameter 'rho'"),
        (lambda: pair().sweep("a_b = 0", {"a_b": [1]}), "Give n once"),
        (lambda: pair().simulate("a_b = 0", 100, reps=0), "reps must be"),
        (lambda: pair(b={"a": -1, "x2": 0.01}).detectable_effect("a_b = 0", 50), "No effect"),
    ],
)
def test_faults_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
