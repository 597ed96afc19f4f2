from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.power import TTestIndPower

import simeq
from simeq import Bonferroni, Regression, Scheffe

X = ["a", "b", "c"]
COV = pd.DataFrame([[4, 1, 0.5], [1, 1, 0.2], [0.5, 0.2, 9]], X, X)
SLOPES = "y1 ~ x1 + x2 + x3 + x4"


@pytest.fixture
def plan():
    return Regression({"c": 0.1, "a": 0.3, "b": -0.2}, exog_cov=COV, error_var=2)


def test_power_and_sample_size_agree_with_rs_pwr(peer):
    for case in peer("pwr").itertuples():
        names = list("abcde"[: case.k])
        slopes = dict.fromkeys(names, np.sqrt(case.f2 / case.k))
        plan = Regression(slopes, exog_cov=pd.DataFrame(np.eye(case.k), names, names), error_var=1)
        overall = " = ".join(names) + " = 0"
        assert plan.power(overall, case.n, alpha=case.alpha) == pytest.approx(case.power, abs=1e-8)
        assert plan.sample_size(overall, power=0.9, alpha=case.alpha) == case.needed


def test_a_dummy_regressor_is_statsmodels_two_sample_t_test():
    plan = Regression({"y": 0.5}, exog_cov=pd.DataFrame({"y": [0.25]}), error_var=1)
    assert plan.power("y = 0", 60) == pytest.approx(TTestIndPower().power(0.5, 30, 0.05))
    theirs = TTestIndPower().solve_power(None, 30, 0.05, 0.8)
    assert plan.detectable_effect("y = 0", 60) == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize(
    "hypothesis", ["x1 = 0.9", "x1 = 1, x2 = 0", "2 * x1 - x3 = 1", "x1 = x2, x3 + x4 = 0.5"]
)
def test_noncentrality_is_the_wald_statistic_at_the_truth(rows, hypothesis):
    peer = smf.ols(SLOPES, rows).fit().f_test(hypothesis)
    plan = simeq.ols(SLOPES, rows).plan()
    assert plan.noncentrality(hypothesis, len(rows)) == pytest.approx(peer.fvalue * peer.df_num)


def test_standardising_changes_units_and_not_power(plan):
    standard = plan.standardized()
    np.testing.assert_allclose(np.diag(standard.implied_cov), 1)
    assert standard.r_squared == pytest.approx(plan.r_squared)
    assert standard.power("a = c = 0", 50) == pytest.approx(plan.power("a = c = 0", 50))


@pytest.mark.parametrize("correction", [None, Bonferroni(4), Scheffe(3)])
@pytest.mark.parametrize("hypothesis", ["a = 0", "a = 0.3", "a = 0.1, b = c"])
def test_exact_power_is_what_simulation_finds(plan, hypothesis, correction):
    expected = plan.power(hypothesis, 25, correction=correction)
    simulated = plan.simulate(hypothesis, 25, reps=40_000, correction=correction, seed=0).power
    assert abs(simulated - expected) < 4 * np.sqrt(expected * (1 - expected) / 40_000)


def test_random_regressors_match_the_exact_mixture(plan):
    # The tested regressor's residual sum of squares is a chi-square on n - k df.
    per_row = plan.noncentrality("a = 0", 100) / 100
    squares = np.random.default_rng(1).chisquare(25 - 3, 20_000)
    expected = simeq.power(per_row * squares, 1, df_resid=21).mean()
    simulated = plan.simulate("a = 0", 25, reps=40_000, regressors="random", seed=1)
    assert abs(simulated.power - expected) < 4 * simulated.std_error
    assert expected < plan.power("a = 0", 25) - 0.03


def test_infinite_df_gives_the_chi_square_answer():
    plan = Regression({"a": 0.5}, exog_cov=COV, error_var=1, exact=False)
    assert plan.power("a = 0", 10) == simeq.power(10.0, 1)


def test_a_joint_detectable_effect_keeps_the_plans_proportions(plan):
    a, b = plan.detectable_effect("a = b = 0", 80, power=0.9, correction=Scheffe(3))
    assert a / b == pytest.approx(-1.5)
    moved = plan.replace({"a": a, "b": b})
    assert moved.power("a = b = 0", 80, correction=Scheffe(3)) == pytest.approx(0.9)


def test_scheffes_rank_ignores_redundancy_noise_and_scale():
    pairs = np.array([np.eye(4)[i] - np.eye(4)[j] for i, j in combinations(range(4), 2)])
    noisy = pairs + np.random.default_rng(0).normal(0, 1e-13, pairs.shape)
    scaled = pairs * 10.0 ** np.arange(-5, 7, 2)[:, None]
    for contrasts in (pairs, noisy, scaled, np.vstack([pairs, 1e-17 * np.ones(4)])):
        assert Scheffe.from_contrasts(contrasts) == Scheffe(3)


@pytest.mark.parametrize("correction", ["bonferroni", "holm"])
def test_adjusted_p_values_agree_with_statsmodels(rows, correction):
    formula = "y3 ~ x1 + x2 + x3 + x4"
    peer = multipletests(smf.ols(formula, rows[:40]).fit().pvalues[1:], method=correction)
    table = simeq.ols(formula, rows[:40]).simultaneous(correction=correction).to_frame()
    np.testing.assert_allclose(table["adjusted_pvalue"], peer[1])
    np.testing.assert_array_equal(table["reject"], peer[0])


def test_scheffe_overtakes_as_tests_multiply_and_intervals_match_tests(rows):
    fit = simeq.ols(SLOPES, rows)
    assert fit.simultaneous().tighter == "bonferroni"
    np.testing.assert_allclose(fit.simultaneous().conf_int().iloc[:, 2:], fit.conf_int(0.0125)[1:])
    many = fit.simultaneous([f"x1 = {w} * x2" for w in np.linspace(1, 4, 13)])
    assert (many.rank, many.correction) == (2, "scheffe")
    intervals, reject = many.conf_int(), many.to_frame()["reject"]
    assert 0 < reject.sum() < 13
    assert (reject == (intervals["lower"] * intervals["upper"] > 0)).all()


def test_a_family_detects_what_its_plan_would(rows):
    fit = simeq.ols(SLOPES, rows)
    planned = fit.plan().detectable_effect("x1 = 0", 400, power=0.9, correction=Bonferroni(4))
    assert fit.simultaneous().detectable_effects(0.9)["x1 = 0"] == pytest.approx(planned)


def test_the_family_wise_error_rate():
    rng, reps, errors = np.random.default_rng(2), 500, []
    family = ["a = 0", "b = 0", "c = 0", "a = b", "a = b = c"]
    for _ in range(reps):
        fit = simeq.ols("y ~ a + b + c", pd.DataFrame(rng.normal(size=(20, 4)), columns=["y", *X]))
        tables = (
            fit.simultaneous(family, alpha=0.2, correction=c) for c in ("none", "holm", "scheffe")
        )
        errors.append([table.to_frame()["reject"].any() for table in tables])
    uncorrected, *corrected = np.mean(errors, axis=0)
    assert uncorrected > 0.4 and all(0.08 < rate < 0.2 for rate in corrected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: Regression({"aa": 1}, exog_cov=COV, error_var=1), "Unknown variable 'aa'"),
        (lambda p: Regression({"a": 1}, exog_cov=COV, error_var=0), "error_var must be positive"),
        (lambda p: p.power("a = b = 0", 50, correction=Scheffe(1)), "does not fit in Scheffé"),
        (lambda p: p.power("a = 0", 50, correction="bonferroni"), "correction must be"),
        (lambda p: p.power("a = 0", 4), "n must be at least 5"),
        (lambda p: Bonferroni(0), "number of tests"),
    ],
)
def test_faults_are_named(plan, call, message):
    with pytest.raises(ValueError, match=message):
        call(plan)
