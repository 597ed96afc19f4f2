"""The fixed-effects model, with Angrist and Newey's test of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, helmert

from .._core import checks
from .._core.checks import INTERCEPT, Array
from .._core.columns import require_width
from .._core.linalg import first_redundant, minimise, noise_floor, require_independent, triangular
from .._core.moments import factor_of, moments_of, row_blocks
from .._core.results import Estimates, labelled
from . import gmm
from .balanced import Panel, balanced_panel, require_regular, varies_within
from .results import FixedEffectsFit

_TITLES = {
    "anacova": "analysis of covariance",
    "3sls": "3SLS",
    "robust_3sls": "heteroscedastic 3SLS",
    "mcs": "minimum chi-square",
}


def fixed_effects(
    formula: str,
    data: pd.DataFrame,
    *,
    entity: str,
    time: str,
    time_effects: bool = True,
    method: str = "anacova",
    dynamic: bool = False,
    initial: str = "stationary",
    instruments: str = "levels",
    residuals: str = "restricted",
    complete_only: bool = False,
) -> FixedEffectsFit:
    r"""Fit :math:`y_{it} = x_{it}\beta + \alpha_i + u_{it}`, and test what it implies.

    If the model holds, no period's regressors can predict any period's residual in deviations
    from the unit's mean. With a scalar error covariance, the test of that is

    .. math:: \sum_{t=1}^T \hat v_t' P_X \hat v_t / \hat\sigma^2 \sim \chi^2(kT^2 - kT - k),

    where X holds all T periods of all k regressors (Angrist and Newey 1989, equation 10).

    Parameters
    ----------
    formula
        Such as ``"lnhr ~ lnwg"``. Every regressor must vary over time.
    data
        A row for each unit and period, in any order.
    entity, time
        The columns, or index levels, that identify them.
    time_effects
        Give each period its own intercept. Without them the test also asks whether they are
        needed, and has T - 1 more degrees of freedom.
    method
        "anacova" is the usual within estimator, and takes the errors to be uncorrelated and
        homoscedastic. "3sls" allows any correlation over time. "robust_3sls" also allows
        heteroscedasticity. "mcs" is Chamberlain's minimum chi-square: the same estimates and
        test as "robust_3sls", with the matrix Π and the coefficients λ.
    dynamic
        Add last period's outcome, instrumented, as in the paper's section II. "anacova" is then
        3SLS with a scalar covariance, not the biased within estimator.
    initial
        How a dynamic model starts. The paper's "stationary" start takes each unit to be at rest
        in the first period, :math:`y_1(1 - \gamma) = x_1\beta + \alpha + u_1`, and has
        :math:`T^2 - T - 2` df. It is false if x was moving before the panel began. "free" assumes
        nothing about the first period, and gives up its equation.
    instruments
        "levels" uses every period's regressors; "differences" uses only their changes.
    residuals
        Build the weight matrix from the first step's "restricted" residuals, as the paper does,
        or from the "unrestricted" regression on all periods, as Chamberlain does. In small
        samples the first makes a robust test reject too seldom, and the second too often. Either
        way, robust standard errors are too small unless units far outnumber the conditions.
    complete_only
        Drop units with a gap or a missing value, and report them, rather than fail.

    Examples
    --------
    >>> import simeq
    >>> men = simeq.datasets.load("labor_supply")
    >>> fit = simeq.fixed_effects("lnhr ~ lnwg", men, entity="id", time="year")
    >>> print(f"{fit.params['lnwg']:.4f}; {fit.overid.statistic:.2f} on {fit.overid.df} df")
    0.1665; 522.47 on 89 df
    """
    checks.choice("method", method, list(_TITLES))
    checks.choice("instruments", instruments, ["levels", "differences"])
    checks.choice("initial", initial, ["stationary", "free"])
    checks.choice("residuals", residuals, ["restricted", "unrestricted"])
    if method == "mcs" and (dynamic or instruments != "levels"):
        raise ValueError(
            "method='mcs' is for the static model with instruments in levels. "
            "method='robust_3sls' is its equivalent in the other cases."
        )
    panel = balanced_panel(formula, data, entity, time, complete_only)
    system = _System.of(panel, time_effects, initial if dynamic else None, instruments)
    (units, periods), count = system.variables[0].shape, len(system.names)
    contrasts = helmert(periods).T  # orthonormal, so a scalar covariance stays scalar
    within = system.projected @ contrasts
    conditions = within.mT.reshape(count + 1, -1).T
    if method in ("robust_3sls", "mcs"):
        gmm.require_units(units, (periods - (method != "mcs")) * system.basis.shape[1])
    elif method == "3sls" and units <= periods + system.basis.shape[1]:
        raise ValueError(f"Too few units: {units:,}, for 3SLS on {periods} periods.")

    params, unscaled, squares = minimise(conditions)
    levels = system.residuals(params)
    products = _products(levels @ contrasts)
    if np.sqrt(products.trace()) <= system.outcome_floor:
        raise ValueError(
            f"{panel.outcome!r} is fitted exactly; there is no error variance to test."
        )
    if residuals == "unrestricted" and method != "anacova":
        levels -= system.basis @ (system.basis.T @ levels)

    pi = None
    if method == "anacova":
        variance = products.trace() / ((units - time_effects) * (periods - 1) - count)
        cov, minimand = variance * unscaled, squares / variance
    elif method == "3sls":
        error_cov = _products(levels @ contrasts) / units
        whitened = gmm.whiten(conditions.reshape(periods - 1, -1), error_cov)
        params, cov, minimand = minimise(whitened.reshape(conditions.shape))
    elif method == "robust_3sls":
        score_cov = system.score_cov(levels @ contrasts)
        params, cov, minimand = minimise(gmm.whiten(conditions, score_cov))
    else:
        params, cov, minimand, pi = _minimum_chi_square(panel, system, levels)

    named, named_cov = labelled(system.names, params, cov)
    title = "3SLS, scalar covariance" if dynamic and method == "anacova" else _TITLES[method]
    return FixedEffectsFit(
        params=named,
        cov=named_cov,
        method=method,
        residual_cov=pd.DataFrame(
            contrasts @ products @ contrasts.T / units, *[panel.periods[-periods:]] * 2
        ),
        _heading=f"Fixed effects, {title}: {panel.outcome}",
        _minimand=minimand,
        _spare=len(conditions) - count,
        _pi=pi,
        **panel.counts,
    )


def _products(errors: Array) -> Array:
    return errors.T @ errors


@dataclass(frozen=True, eq=False)
class _System:
    """The regressors and then the outcome, and their centred projections on the instruments."""

    names: list[str]
    variables: list[Array]
    means: list[Array]  # taken off as needed, since centred copies would double the memory
    basis: Array  # the instruments made orthonormal, with the constant first if it is needed
    root: Array  # centred instruments = (basis without its constant) @ root
    projected: Array
    outcome_floor: float

    @classmethod
    def of(cls, panel: Panel, time_effects: bool, start: str | None, instruments: str) -> "_System":
        units, periods = panel.y.shape
        for name, values in {**panel.x, panel.outcome: panel.y}.items():
            if not varies_within(values):
                raise ValueError(
                    f"{name!r} never varies within a unit: the unit effects absorb it."
                )
        columns, skip = {}, int(instruments == "differences")
        for name, values in panel.x.items():
            for t in range(skip, periods):
                column = values[:, t] - values[:, t - 1] if skip else values[:, t]
                columns[f"{'change in ' * skip}{name} in {panel.periods[t]}"] = column
        require_width(len(columns), "All periods of all regressors make")
        if units <= len(columns) + 1:
            raise ValueError(
                f"Too few units: {units:,}, for the {len(columns) + 1} instruments behind the "
                f"moment conditions ({periods} periods of {checks.listing(panel.x)})."
            )
        labels, moments = [INTERCEPT, *columns], moments_of(columns)
        factor = factor_of(moments, labels)
        try:
            require_independent(factor, noise_floor(factor, centred=True), labels)
        except ValueError as error:
            raise ValueError(
                "A regressor is collinear across periods, as age or a trend would be, so its leads "
                f"and lags cannot all be instruments. {error}"
            ) from None
        to_basis = block_diag(units**-0.5, np.linalg.inv(factor[1:, 1:]))[:, int(time_effects) :]
        basis = np.empty((units, to_basis.shape[1]))
        for rows, block in row_blocks(list(columns.values()), moments.mean.to_numpy()):
            basis[rows] = block @ to_basis

        regressors = dict(panel.x)
        if start is not None:
            checks.count("A dynamic model's number of periods", periods, least=3)
            if (lag := f"{panel.outcome}_lag") in regressors:
                raise ValueError(f"dynamic=True makes its own {lag!r}; drop or rename that column.")
            require_regular(panel.periods)
            # The paper's start is the same as taking y0 = y1.
            regressors[lag] = panel.y[:, [0, *range(periods - 1)]]
        raw = [each[:, int(start == "free") :] for each in (*regressors.values(), panel.y)]
        means = [each.mean(axis=0 if time_effects else None) for each in raw]
        projected, floor = np.empty((len(raw), basis.shape[1], raw[0].shape[1])), np.empty(len(raw))
        for i, values in enumerate(raw):
            centred = values - means[i]
            projected[i] = basis.T @ centred
            floor[i] = 1e-9 * np.linalg.norm(centred) + 1e-14 * np.linalg.norm(values)
        within = (projected - projected.mean(axis=-1, keepdims=True)).reshape(len(raw), -1).T
        if found := first_redundant(triangular(within[:, :-1]), floor[:-1]):
            raise ValueError(
                f"{list(regressors)[found[0]]!r} is not identified: the instruments do not move it "
                "separately from the other regressors."
            )
        return cls(list(regressors), raw, means, basis, factor[1:, 1:], projected, floor[-1])

    def residuals(self, params: Array) -> Array:
        levels, part = self.variables[-1] - self.means[-1], np.empty(self.variables[-1].shape)
        for coefficient, values, mean in zip(params, self.variables, self.means, strict=False):
            levels -= np.multiply(np.subtract(values, mean, out=part), coefficient, out=part)
        return levels

    def score_cov(self, errors: Array) -> Array:
        return gmm.score_cov(len(errors), lambda rows: gmm.crossed(errors[rows], self.basis[rows]))


def _minimum_chi_square(panel: Panel, system: _System, levels: Array) -> tuple[Any, ...]:
    """Fit Π = (I ⊗ β) + λℓ' (equations 3 and 4), in the instruments' orthonormal coordinates."""
    periods, count, width = len(panel.periods), len(system.names), system.basis.shape[1]
    # What the first step leaves of the unit effect, once its regression on x is taken out.
    levels = levels - (system.basis @ (system.basis.T @ levels.mean(axis=1)))[:, None]
    stacked = system.projected.mT.reshape(count + 1, -1).T
    along_rows = np.tile(np.eye(width), (periods, 1))
    conditions = np.hstack([stacked[:, :-1], along_rows, stacked[:, -1:]])
    params, cov, minimand = minimise(gmm.whiten(conditions, system.score_cov(levels)))

    to_slopes = np.linalg.inv(system.root) @ np.eye(width)[width - len(system.root) :]
    lambdas, lambda_cov = to_slopes @ params[count:], to_slopes @ cov[count:, count:] @ to_slopes.T
    rows = pd.MultiIndex.from_product([system.names, panel.periods], names=["regressor", "period"])
    restricted = np.kron(params[:count, None], np.eye(periods)) + lambdas[:, None]
    named, named_cov = labelled([f"{name}_{period}" for name, period in rows], lambdas, lambda_cov)
    pi = (
        pd.DataFrame(to_slopes @ system.projected[-1], rows, panel.periods),
        pd.DataFrame(restricted, rows, panel.periods),
        Estimates(params=named, cov=named_cov, nobs=panel.y.size, dropped=panel.dropped),
    )
    return params[:count], cov[:count, :count], minimand, pi
