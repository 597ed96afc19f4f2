"""Two-stage least squares on one equation."""

from dataclasses import dataclass

import pandas as pd

from .._core.checks import Array
from .._core.formulas import parse
from .._core.linalg import is_singular
from .._core.moments import Moments
from .._core.results import HypothesisTest
from .._plans.system import System
from .equation import EquationFit, fit_equation
from .next_study import system_from
from .overid import NULL, hansen_j, spare_instruments


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IVFit(EquationFit):
    """What `iv` returns."""

    _residuals: Array
    _score_cov: Array

    @property
    def overid(self) -> HypothesisTest:
        """The test of the over-identifying restrictions.

        It is Sargan's :math:`n\\,e'P_Z e / e'e`; for a robust or clustered fit, Hansen's J from
        two-step GMM.
        """
        df = spare_instruments(self._sample)
        if is_singular(self._score_cov):
            raise ValueError(
                "Hansen's J cannot be computed: the moment conditions' covariance is singular. "
                "There are too few clusters, or a dummy picks out a single row or cluster."
            )
        return HypothesisTest._of(
            NULL, hansen_j(self._sample, self._residuals, self._score_cov), df
        )

    @property
    def basmann(self) -> HypothesisTest:
        """Basmann's test, :math:`(n - L)\\,e'P_Z e / e'M_Z e`, for L instruments."""
        df, count = spare_instruments(self._sample), self._sample.layout.instruments
        if self.cov_type != "unadjusted":
            raise ValueError("Basmann's test assumes homoscedastic errors; use overid here.")
        inside, outside = self._residuals[:count], self._residuals[count:]
        return HypothesisTest._of(
            NULL, (self.nobs - count) * (inside @ inside) / (outside @ outside), df
        )

    def plan(self) -> System:
        """A `System` that takes these estimates, and the first stage's, as the truth.

        Its coefficients are named ``outcome_variable``, and its errors are homoscedastic.
        """
        return system_from(self._sample, self._all_params, "2sls")

    def _title(self) -> str:
        return f"2SLS: {self._equation.outcome}"


def iv(
    formula: str,
    data: pd.DataFrame | Moments,
    *,
    cov: str = "unadjusted",
    clusters: str | None = None,
    debiased: bool = False,
) -> IVFit:
    r"""Two-stage least squares, :math:`b = (X'P_Z X)^{-1}X'P_Z y`.

    Source: Bielby and Matsueda (1991), equations 5 and 6.

    Parameters
    ----------
    formula
        Such as ``"y ~ w + [x ~ z]"``: x is endogenous, z is its instrument, w is exogenous.
    data, cov, clusters
        As for `ols`.
    debiased
        Divide by n - k and use t and F tests. The default is n and the normal, as in Stata.

    Examples
    --------
    >>> import simeq
    >>> peers = simeq.datasets.load("peer_influence")
    >>> fit = simeq.iv("ROccAsp ~ RIQ + RSES + [FOccAsp ~ FIQ + FSES]", peers)
    >>> print(f"{fit.params['FOccAsp']:.3f} ({fit.std_errors['FOccAsp']:.3f})")
    0.394 (0.104)
    """
    if not parse(formula).endog:
        raise ValueError(
            f"{formula!r} has no endogenous regressor. Write 'y ~ w + [x ~ z]', or use simeq.ols."
        )
    fitted = fit_equation(formula, data, cov, clusters, debiased)
    return IVFit(**fitted.fields, _residuals=fitted.residuals, _score_cov=fitted.score_cov)
