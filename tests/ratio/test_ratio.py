import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import simeq
from simeq import Ratio

Z = stats.norm.isf(0.025)


def random_ratio(seed, df=None):
    rng = np.random.default_rng(seed)
    r, sd = rng.uniform(-0.99, 0.99), rng.uniform(0.3, 2, 2)
    return Ratio(*rng.normal(0, 2, 2), np.outer(sd, sd) * [[1, r], [r, 1]], df)


def test_every_shape_occurs_and_is_exactly_what_the_test_accepts():
    shapes = set()
    for seed in range(60):
        ratio = random_ratio(seed, df=12)
        fieller = ratio.fieller(0.1)
        shapes.add(fieller.shape)
        assert ratio.estimate in fieller
        assert fieller.bounded == (ratio.denominator_test.pvalue < 0.1)
        for b in np.tan(np.linspace(-1.57, 1.57, 41)):
            t = (ratio.numerator - b * ratio.denominator) / np.sqrt([1, -b] @ ratio.cov @ [1, -b])
            assert (b in fieller) == (abs(t) <= stats.t.isf(0.05, 12))
        for end in filter(math.isfinite, np.ravel(fieller.intervals)):
            assert ratio.test(end).pvalue == pytest.approx(0.1, abs=1e-10)
    assert shapes == {"interval", "two rays", "whole line"}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_denominator_on_the_critical_value_gives_one_ray(sign):
    fieller = Ratio(sign * 3 * 0.7, Z * 0.3, np.diag([0.49, 0.09])).fieller()
    end = (9 - Z**2) / (6 * Z) * 0.7 / 0.3
    assert fieller.shape == "ray"
    np.testing.assert_allclose(fieller.intervals, [sorted([sign * end, sign * np.inf])])


@pytest.mark.parametrize("gap", [1e-6, 1e-12, -1e-12, -1e-6])
def test_the_near_end_stays_accurate_beside_the_critical_value(gap):
    g = Z * (1 + gap)
    fieller = Ratio(3, g, np.eye(2)).fieller()
    assert fieller.shape == ("interval" if gap > 0 else "two rays")
    end = Fraction(fieller.intervals[-1][0])
    assert abs((3 - end * Fraction(g)) ** 2 - Fraction(Z) ** 2 * (1 + end**2)) < 1e-13


def test_a_zero_denominator_has_a_fieller_set_but_no_estimate():
    ratio = Ratio(3, 0, np.eye(2))
    assert (ratio.fieller().shape, Ratio(0, 0, np.eye(2)).fieller().shape) == (
        "two rays",
        "whole line",
    )
    assert "Fieller" in repr(ratio)
    with pytest.raises(ValueError, match="denominator is zero"):
        ratio.delta()


@pytest.mark.parametrize("units", [(1e-8, 1e8), (1e8, 1e-8), (1e-100, 1e-100), (1e100, 1e100)])
@pytest.mark.parametrize("method", ["fieller", "delta", "hinkley"])
def test_units_do_not_matter(units, method):
    for seed in range(8):
        ratio = random_ratio(seed)
        h, g = ratio.numerator * units[0], ratio.denominator * units[1]
        scaled = getattr(Ratio(h, g, ratio.cov * np.outer(units, units)), method)().intervals
        expected = np.array(getattr(ratio, method)().intervals) * units[0] / units[1]
        np.testing.assert_allclose(scaled, expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_hinkley_solves_the_bivariate_normal_formula(seed):
    ratio = random_ratio(seed)
    for end, share in zip(ratio.hinkley(0.1).intervals[0], (0.05, 0.95), strict=True):
        change = np.array([[1, -end], [0, -1]])
        mean, cov = change @ [ratio.numerator, ratio.denominator], change @ ratio.cov @ change.T
        below = sum(stats.multivariate_normal(side * mean, cov).cdf([0, 0]) for side in (1, -1))
        assert below == pytest.approx(share, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_hinkley_with_df_matches_draws_from_a_bivariate_t(seed):
    ratio = random_ratio(seed, df=4)
    law = stats.multivariate_t([ratio.numerator, ratio.denominator], ratio.cov, df=4)
    draws = np.divide(*law.rvs(400_000, random_state=0).T)
    shares = [(draws < end).mean() for end in ratio.hinkley(0.1).intervals[0]]
    assert shares == pytest.approx([0.05, 0.95], abs=0.0015)


@pytest.mark.parametrize("df", [None, 5])
def test_hinkley_is_cauchy_at_the_origin_and_fieller_far_from_it(df):
    centred = Ratio(0, 0, np.eye(2), df).hinkley().intervals[0]
    assert centred == pytest.approx(stats.cauchy.interval(0.95))
    far = Ratio(2e6, -1e6, [[1, 0.5], [0.5, 1]], df)
    np.testing.assert_allclose(
        np.add(far.hinkley().intervals, 2), np.add(far.fieller().intervals, 2), 1e-6
    )


def test_the_outline_lies_on_the_ellipse_and_its_extremes_are_the_ends():
    for seed in range(60):
        ratio = random_ratio(seed)
        outline, fieller = ratio.outline(), ratio.fieller()
        gap = outline[["numerator", "denominator"]].to_numpy() - [
            ratio.numerator,
            ratio.denominator,
        ]
        np.testing.assert_allclose((gap @ np.linalg.inv(ratio.cov) * gap).sum(axis=1), Z**2, 1e-9)
        np.testing.assert_allclose([outline["delta"].agg(["min", "max"])], ratio.delta().intervals)
        arms = outline.groupby(outline["denominator"] > 0)["fieller"].agg(["min", "max"])
        assert (np.diff(outline["denominator"] > 0) != 0).sum() == len(arms) - 1
        if fieller.bounded:
            np.testing.assert_allclose(arms, fieller.intervals)
        elif fieller.shape == "two rays":
            inner = [fieller.intervals[0][1], fieller.intervals[1][0]]
            np.testing.assert_allclose([arms["max"].min(), arms["min"].max()], inner)
        else:
            assert (arms["min"] < -1e4).all() and (arms["max"] > 1e4).all()


@pytest.mark.parametrize("options", [{}, {"cov": "robust"}, {"debiased": True}])
def test_five_numbers_recover_the_covariance(rows, options):
    fit = simeq.iv("y1 ~ x1 + [y2 ~ x3]", rows, **options)
    parts = fit.reduced_form.to_frame()[["estimate", "std_error"]].to_numpy()
    ratio = Ratio.from_output(
        reduced_form=parts[0], first_stage=parts[1], iv_std_error=fit.std_errors["y2"]
    )
    np.testing.assert_allclose(ratio.cov, fit.ratio.cov)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ratio(1, 1, [[1, 2], [2, 1]]), "indefinite"),
        (lambda: Ratio(1, 1, [[1, 0.5], [0, 1]]), "not symmetric"),
        (lambda: Ratio(1, 1, [[1, 0], [0, 0]]), "variance of 'denominator'"),
        (lambda: Ratio(1, 1, [1, 1]), "2 x 2"),
        (lambda: Ratio(np.nan, 1, np.eye(2)), "numerator has a missing"),
        (lambda: Ratio(1, 1, np.eye(2), df=0), "df must be positive"),
        (lambda: Ratio(1, 1, np.eye(2)).fieller(95), "alpha must lie"),
        (
            lambda: Ratio.from_output(reduced_form=(1, 0.1), first_stage=(1, 0.1), iv_std_error=1),
            "cannot come from one regression",
        ),
    ],
)
def test_faults_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
