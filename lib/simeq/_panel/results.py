"""What the panel estimators return."""

import math
from dataclasses import dataclass

import pandas as pd

from .._core import checks
from .._core.confidence_set import ConfidenceSet
from .._core.results import Estimates, HypothesisTest
from .._core.tables import Tabular


@dataclass(frozen=True, repr=False)
class Elasticity(Tabular):
    """θ, from a coefficient that estimates θ / (1 + θ).

    Attributes
    ----------
    estimate
        θ.
    std_error
        Its standard error, by the delta method.
    conf_set
        The image of the coefficient's own interval: two rays if that interval holds 1.
    """

    estimate: float
    std_error: float
    conf_set: ConfidenceSet

    def to_frame(self) -> pd.DataFrame:
        """A row for each piece of the confidence set."""
        table = self.conf_set.to_frame().rename(lambda _: "theta")
        return table.assign(estimate=self.estimate, std_error=self.std_error).iloc[:, [2, 3, 0, 1]]

    def _title(self) -> str:
        return f"Elasticity, with its {100 * (1 - self.conf_set.alpha):.10g}% confidence set"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PanelFit(Estimates):
    """What `panel_iv` returns, and the core of what `fixed_effects` does.

    Attributes
    ----------
    method
        The estimator.
    n_entities
        The number of units used.
    n_periods
        The number of periods.
    dropped_entities
        The incomplete units left out; `dropped` counts their rows.
    """

    method: str
    n_entities: int
    n_periods: int
    dropped_entities: int
    _heading: str
    _minimand: float
    _spare: int

    @property
    def overid(self) -> HypothesisTest:
        """The chi-square test of all the restrictions that the model implies."""
        if not self._spare:
            raise ValueError("The model is exactly identified: it has no restrictions to test.")
        return HypothesisTest._of("the model's restrictions hold", self._minimand, self._spare)

    def elasticity(self, name: str | None = None, *, alpha: float = 0.05) -> Elasticity:
        r""":math:`\theta = \eta / (1 - \eta)`, where the coefficient is :math:`\eta`.

        A regression of log hours on log earnings has this form (Angrist and Newey 1989,
        equation 12). `name` may be left out if there is one coefficient.
        """
        name = self.params.index[0] if name is None and len(self.params) == 1 else name
        if name not in self.params:
            raise checks.unknown("coefficient", name, self.params.index)
        eta, (low, high) = float(self.params[name]), self.conf_int(alpha).loc[name].tolist()
        if eta == 1:
            raise ValueError(f"The coefficient on {name!r} is 1, so the elasticity is infinite.")
        ends = [end / (1 - end) if end != 1 else math.nan for end in (low, high)]
        pieces = [(-math.inf, ends[1]), (ends[0], math.inf)] if low <= 1 <= high else [ends]
        pieces = [(a, b) for a, b in pieces if not math.isnan(a) and not math.isnan(b)]
        found = ConfidenceSet(pieces, alpha, "transformed Wald")
        return Elasticity(eta / (1 - eta), float(self.std_errors[name]) / (1 - eta) ** 2, found)

    def _title(self) -> str:
        return self._heading

    def _notes(self) -> list[str]:
        dropped = f" ({self.dropped_entities:,} units dropped)" if self.dropped_entities else ""
        size = f"{self.n_entities:,} units{dropped} in {self.n_periods} periods."
        test = f" Over-identification: {self.overid._sentence()}" if self._spare else ""
        return [*super()._notes(), size + test]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FixedEffectsFit(PanelFit):
    """What `fixed_effects` returns.

    Attributes
    ----------
    residual_cov
        The covariance between periods of the first step's residuals, in deviations from each
        unit's mean, with divisor N. Its rows sum to zero.
    """

    residual_cov: pd.DataFrame
    _pi: tuple[pd.DataFrame, pd.DataFrame, Estimates] | None

    def _chamberlain(self) -> tuple[pd.DataFrame, pd.DataFrame, Estimates]:
        if self._pi is None:
            raise ValueError("pi, pi_restricted and lambdas come from method='mcs'.")
        return self._pi

    @property
    def pi(self) -> pd.DataFrame:
        """Chamberlain's Π: each period's outcome (columns) on every period's regressors (rows)."""
        return self._chamberlain()[0]

    @property
    def pi_restricted(self) -> pd.DataFrame:
        """The nearest Π that the model allows: β on the diagonal, plus λ along each row."""
        return self._chamberlain()[1]

    @property
    def lambdas(self) -> Estimates:
        """λ: the unit effect's regression on every period's regressors."""
        return self._chamberlain()[2]
