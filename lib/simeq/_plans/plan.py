"""The questions any plan can answer: how likely, how many, how large."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from .._core import checks
from .._core.checks import Array
from .._core.critical import Correction, critical_value
from .._core.hypotheses import Hypothesis, Restrictions, restrictions
from .._core.power import power as power_of
from .._core.power import required_noncentrality
from .._core.progress import batches
from .._core.tables import Tabular
from . import simulation
from .model import Model


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Plan(Tabular):
    """A model with assumed parameter values, from which a study's power follows."""

    _model: Model

    def _df_resid(self, n: Any) -> Any:
        """The F test's denominator degrees of freedom; None for a chi-square test."""
        return None

    def _with(self, **fields: Any) -> Self:
        changed = object.__new__(type(self))
        changed.__dict__.update(self.__dict__, **fields)
        return changed

    def _null(self, hypothesis: Hypothesis) -> Restrictions:
        return restrictions(hypothesis, self._model.coefficients)

    @property
    def _least_n(self) -> int:
        """The smallest sample whose covariance matrix has full rank."""
        return len(self._model.exog + self._model.endog) + 1

    def _sizes(self, n: Any) -> Array:
        sizes = checks.positive("n", n)
        if (sizes < self._least_n).any():
            raise ValueError(f"n must be at least {self._least_n} here, not {sizes.min():g}.")
        return sizes

    @property
    def params(self) -> pd.Series:
        """The assumed coefficients."""
        return pd.Series(self._model.params, list(self._model.coefficients), copy=True)

    @property
    def implied_cov(self) -> pd.DataFrame:
        r"""The covariance of all the variables, from :math:`y = (I-B)^{-1}(\Gamma x + e)`."""
        names, factor = [*self._model.exog, *self._model.endog], self._model.factor
        return pd.DataFrame(factor.T @ factor, names, names)

    def cov(self, n: float) -> pd.DataFrame:
        """The covariance matrix V of the estimates in a sample of n."""
        names = list(self._model.coefficients)
        return pd.DataFrame(self._model.unit_cov / checks.number("n", self._sizes(n)), names, names)

    def std_errors(self, n: float) -> pd.Series:
        """The standard errors of the estimates in a sample of n."""
        return pd.Series(np.sqrt(np.diagonal(self.cov(n))), self.params.index, name="std_error")

    def noncentrality(self, hypothesis: Hypothesis, n: ArrayLike) -> Any:
        r""":math:`\tau = (R\delta - c)'(RVR')^{-1}(R\delta - c)`, at one n or an array of them."""
        return checks.plain(self._sizes(n) * _per_row(self._model, self._null(hypothesis)))

    def power(
        self,
        hypothesis: Hypothesis,
        n: ArrayLike,
        *,
        alpha: ArrayLike = 0.05,
        correction: Correction | None = None,
    ) -> Any:
        """The probability of rejecting the hypothesis if the plan's values are the truth."""
        null, sizes = self._null(hypothesis), self._sizes(n)
        tau = sizes * _per_row(self._model, null)
        return power_of(tau, null.df, alpha, self._df_resid(sizes), correction=correction)

    def sample_size(
        self,
        hypothesis: Hypothesis,
        *,
        power: float = 0.8,
        alpha: float = 0.05,
        correction: Correction | None = None,
    ) -> int:
        """The smallest n at which the test has at least this power."""
        null, target = self._null(hypothesis), checks.probability("power", power)
        alpha = checks.probability("alpha", alpha)
        per_row = float(_per_row(self._model, null))
        if per_row == 0:
            raise ValueError(
                f"The effect is zero: {null.label!r} is true in this plan, so no sample size "
                "gives power above alpha. Put the effect you want to detect in the plan."
            )
        needed = required_noncentrality(target, null.df, alpha, correction=correction)
        if needed / per_row > 1e15:
            raise ValueError(f"The effect in {null.label!r} is too near zero for any sample size.")

        def enough(n: int) -> bool:
            df_resid = self._df_resid(n)
            return power_of(n * per_row, null.df, alpha, df_resid, correction=correction) >= target

        low, high = self._least_n - 1, max(self._least_n, int(needed / per_row) + 1)
        while not enough(high):
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if enough(middle) else (middle, high)
        return high

    def detectable_effect(
        self,
        hypothesis: Hypothesis,
        n: float,
        *,
        power: float = 0.8,
        alpha: float = 0.05,
        correction: Correction | None = None,
    ) -> Any:
        r"""The smallest departure :math:`R\delta - c` that the test detects with this power.

        The coefficients move in a straight line from the nearest point of the null through the
        plan's own values, so the answer has the sign of the plan's effect (positive if that is
        zero). V is recomputed on the way, since in a system it depends on the coefficients.
        Several restrictions give an array, in the plan's own proportions.
        """
        null, n = self._null(hypothesis), checks.number("n", self._sizes(n))
        target, alpha = checks.probability("power", power), checks.probability("alpha", alpha)
        needed = required_noncentrality(
            target, null.df, alpha, self._df_resid(n), correction=correction
        )
        model, to_params = self._model, np.linalg.pinv(null.matrix)
        departure = null.departure(model.params)
        start = model.params - to_params @ departure
        if not departure.any():
            if null.df > 1:
                raise ValueError(
                    f"The effect is zero: {null.label!r} is true in this plan, which leaves open "
                    "the direction in which its restrictions should fail."
                )
            departure = np.ones(1)
        # In these units, a step of 1 would be the answer if V stayed as it is.
        unit = departure * np.sqrt(
            needed / n / null.wald(start + to_params @ departure, model.unit_cov)
        )

        def shortfall(step: float) -> float:
            moved = replace(model, params=start + step * (to_params @ unit)).check()
            return n * float(_per_row(moved, null)) - needed

        # Power need not rise for ever, so look for the first crossing rather than any.
        steps = 1.15 ** np.arange(-60, 60)
        low = 1e-9
        for high in steps if max(model.layout.column_of) >= len(model.exog) else [2.0]:
            if shortfall(high) >= 0:
                effect = optimize.brentq(shortfall, low, high, xtol=1e-13) * unit
                return float(effect[0]) if null.df == 1 else effect
            low = high
        raise ValueError(
            f"No effect of this sign gives {null.label!r} power {target:g} at n = {n:g}: the "
            "standard error grows as fast as the effect."
        )

    def replace(self, values: Mapping[str, float]) -> Self:
        """A copy with some parameters changed.

        A parameter is a coefficient, ``error_var(a)``, ``error_cov(a, b)``, ``error_corr(a, b)``
        with equations' names, or ``exog_var``, ``exog_cov``, ``exog_corr`` likewise with
        variables' names. A new variance leaves the covariances as they were.
        """
        arrays = {name: np.array(checks.number(name, value)) for name, value in values.items()}
        return self._with(_model=self._model.with_values(arrays))

    def sweep(
        self,
        hypothesis: Hypothesis | Mapping[str, Hypothesis],
        over: Mapping[str, ArrayLike] | pd.DataFrame,
        *,
        n: float | None = None,
        alpha: float = 0.05,
        correction: Correction | None = None,
    ) -> pd.DataFrame:
        """Noncentrality and power over many designs: a row for each design and hypothesis.

        `over` maps "n", "alpha" or any parameter that `replace` knows to its values. A dict gives
        every combination; a DataFrame gives one design a row, for parameters that move together.
        For several hypotheses, pass a dict from label to hypothesis.
        """
        designs = _designs(over)
        if (n is None) == ("n" not in designs):
            raise ValueError("Give n once: either as n=..., or among the values to sweep over.")
        varied = [name for name in designs if name not in ("n", "alpha")]
        designs = designs.assign(n=designs.get("n", n), alpha=designs.get("alpha", alpha))
        sizes = self._sizes(designs["n"])
        if isinstance(hypothesis, Mapping):
            nulls = {label: self._null(each) for label, each in hypothesis.items()}
        else:
            nulls = {(null := self._null(hypothesis)).label: null}
        values = {name: checks.numbers(name, designs[name]) for name in varied}
        per_row = np.empty((len(nulls), len(designs)))
        size = max(1, 250_000 // len(self._model.coefficients) ** 2)
        for batch in batches(len(designs), size, "Sweeping"):
            model = self._at({name: column[batch] for name, column in values.items()})
            for row, null in zip(per_row, nulls.values(), strict=True):
                row[batch] = _per_row(model, null)
        levels = checks.probabilities("alpha", designs["alpha"])
        levels = levels[:1] if (levels == levels[0]).all() else levels
        df_resid = self._df_resid(sizes[:1] if (sizes == sizes[0]).all() else sizes)
        tables = [
            designs.assign(
                hypothesis=label,
                df=null.df,
                noncentrality=tau,
                power=power_of(tau, null.df, levels, df_resid, correction=correction),
            )
            for (label, null), tau in zip(nulls.items(), per_row * sizes, strict=True)
        ]
        return pd.concat(tables, ignore_index=True)

    def _at(self, values: Mapping[str, Array]) -> Model:
        """The model at a batch of designs; if one is impossible, say which."""
        try:
            return self._model.with_values(values)
        except ValueError as error:
            length = len(next(iter(values.values())))
            if length == 1:
                where = ", ".join(f"{name} = {value[0]:g}" for name, value in values.items())
                raise ValueError(f"At {where}: {error}") from None
        for half in (slice(length // 2), slice(length // 2, None)):
            model = self._at({name: value[half] for name, value in values.items()})
        return model

    def _simulate(
        self,
        hypothesis: Hypothesis,
        n: int,
        alpha: float,
        correction: Correction | None,
        divisor: float,
        **options: Any,
    ) -> simulation.Simulation:
        null, n = self._null(hypothesis), checks.count("n", n, least=self._least_n)
        alpha = checks.probability("alpha", alpha)
        critical = float(critical_value(null.df, alpha, self._df_resid(n), correction))
        return simulation.run(self._model, null, n=n, critical=critical, divisor=divisor, **options)


def _per_row(model: Model, null: Restrictions) -> Array:
    """The noncentrality that each observation adds."""
    with np.errstate(over="ignore"):
        return null.wald(model.params, model.unit_cov)


def _designs(over: Mapping[str, ArrayLike] | pd.DataFrame) -> pd.DataFrame:
    if isinstance(over, pd.DataFrame):
        checks.count("The number of designs", len(over), most=checks.MAX_DESIGNS)
        return over.reset_index(drop=True)
    if not isinstance(over, Mapping) or not over:
        raise ValueError("Say what to sweep over, as in {'n': [100, 200], 'y_x': [0.1, 0.2]}.")
    axes: Sequence[Any] = [np.ravel(values) for values in over.values()]
    total = np.prod([float(len(axis)) for axis in axes])
    checks.count("The number of designs", total, most=checks.MAX_DESIGNS)
    grids = np.meshgrid(*axes, indexing="ij")
    return pd.DataFrame({name: grid.ravel() for name, grid in zip(over, grids, strict=True)})
