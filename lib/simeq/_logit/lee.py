"""Lee's test between the recursive and log-linear models."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._core import checks
from .._core.critical import two_sided
from .._core.results import HypothesisTest
from .._core.tables import Tabular
from .outcomes import read_pair
from .pair import LogitPairFit, fit_pair


@dataclass(frozen=True, eq=False, repr=False)
class LeeTest(Tabular):
    """What `lee_test` returns.

    Attributes
    ----------
    delta
        The estimate of δ.
    std_error
        Its standard error.
    uncorrected_std_error
        What an ordinary logit would report, taking G as data. None for a joint fit.
    fit
        The whole nested model.
    """

    delta: float
    std_error: float
    uncorrected_std_error: float | None
    fit: LogitPairFit

    @property
    def events(self) -> dict[str, Any]:
        """For each outcome, the level that counts as 1."""
        return self.fit.events

    @property
    def log_linear(self) -> HypothesisTest:
        """The test of δ = 0."""
        return HypothesisTest._of("log-linear (δ = 0)", (self.delta / self.std_error) ** 2, 1)

    @property
    def recursive(self) -> HypothesisTest:
        """The test of δ = 1."""
        return HypothesisTest._of("recursive (δ = 1)", ((self.delta - 1) / self.std_error) ** 2, 1)

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The Wald interval for δ."""
        margin = two_sided(alpha, None) * self.std_error
        return self.delta - margin, self.delta + margin

    def to_frame(self) -> pd.DataFrame:
        """A row for each model: δ's estimate, and the test of the value that the model implies."""
        tests = {"log-linear": (0, self.log_linear), "recursive": (1, self.recursive)}
        rows = {
            name: [
                null,
                self.delta,
                self.std_error,
                (self.delta - null) / self.std_error,
                test.pvalue,
            ]
            for name, (null, test) in tests.items()
        }
        return pd.DataFrame.from_dict(
            rows, "index", columns=["null", "delta", "std_error", "z", "pvalue"]
        )

    def _title(self) -> str:
        return f"Lee's test: {', then '.join(self.events)}"

    def _notes(self) -> list[str]:
        return self.fit._notes()


def lee_test(
    first: str,
    second: str,
    data: pd.DataFrame,
    *,
    method: str = "separate",
    interactions: str | None = None,
    weights: str | None = None,
    events: Mapping[str, Any] | None = None,
) -> LeeTest:
    r"""Ask whether a causal chain (δ = 1) or a log-linear model (δ = 0) fits two binary outcomes.

    The default is the two-step estimate of Lee (1980, section 4): fit the second outcome, compute
    G, and add it to a logit for the first. Because G is estimated, the covariance is

    .. math:: H_1^{-1}(H_1 + D H_2^{-1} D' - D H_2^{-1} C' - C H_2^{-1} D') H_1^{-1},

    where :math:`H_j` is equation j's information, C is the covariance of the two scores, and
    :math:`D = \delta \sum p(1-p)\, x_1\, \partial G / \partial\theta_2'`.

    The `first` formula's outcome comes first in the causal order. ``method="joint"`` gives full
    maximum likelihood. The other arguments are those of `logit_pair`.

    Examples
    --------
    >>> import simeq
    >>> miners = simeq.datasets.load("coal_miners")
    >>> test = simeq.lee_test("wheeze ~ age", "breathless ~ age", miners, weights="count")
    >>> print(f"{test.delta:.4f} ({test.std_error:.4f})")
    1.3745 (0.2546)
    """
    checks.choice("method", method, ["separate", "joint"])
    pair = read_pair(first, second, data, interactions, weights, events)
    fit, estimate = fit_pair(pair, "nested", method)
    name, naive = f"{pair.outcomes[0]}_G", estimate.naive_delta_variance
    uncorrected = None if naive is None else float(naive**0.5)
    return LeeTest(float(fit.params[name]), float(fit.std_errors[name]), uncorrected, fit)
