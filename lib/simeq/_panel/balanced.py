"""From long rows to a balanced panel, with a unit in each row and a period in each column."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core import checks, formulas
from .._core.checks import INTERCEPT, Array, listing
from .._core.columns import require_columns, row_name, warn

MAX_PERIODS = 200


@dataclass(frozen=True, eq=False)
class Panel:
    outcome: str
    y: Array
    x: dict[str, Array]
    periods: pd.Index
    dropped: int
    dropped_entities: int

    @property
    def counts(self) -> dict[str, int]:
        """The fields that every panel fit reports."""
        units, periods = self.y.shape
        return {
            "nobs": units * periods,
            "n_entities": units,
            "n_periods": periods,
            "dropped": self.dropped,
            "dropped_entities": self.dropped_entities,
        }


def balanced_panel(
    formula: str, data: pd.DataFrame, entity: str, time: str, complete_only: bool
) -> Panel:
    terms = formulas.parse(formula)
    if terms.endog:
        raise ValueError(f"{formula!r} has brackets; in a panel the instruments are automatic.")
    if not terms.intercept:
        raise ValueError(f"{formula!r} removes the intercept, which a panel model always has.")
    require_columns(data, [])
    if in_index := [key for key in (entity, time) if key in data.index.names and key not in data]:
        data = data.reset_index(in_index)
    if entity == time:
        raise ValueError(f"entity and time must be different columns, not both {entity!r}.")
    names = formulas.variables([terms], data)
    require_columns(data, [entity, time, *names])
    unit, units = _codes(data[entity], sort=False)
    period, periods = _codes(data[time], sort=True)
    checks.count(f"The number of periods in {time!r}", len(periods), least=2, most=MAX_PERIODS)

    cell = unit * len(periods) + period
    filled = np.bincount(cell, minlength=len(units) * len(periods)).reshape(len(units), -1)
    if (filled > 1).any():
        twice = np.argwhere(filled > 1)
        raise ValueError(
            f"Duplicate keys: {entity} {listing(units[np.unique(twice[:, 0])])} has more than one "
            f"row in a period, first in {time} {listing(periods[twice[:1, 1]])}."
        )
    complete = filled.min(axis=1) > 0
    if not complete.all():
        first = periods[[int(np.argmin(filled[np.argmin(complete)]))]]
        problem = f"{entity} {listing(units[~complete])} has gaps, first in {time} {listing(first)}"
        _refuse_unless(complete_only, f"The panel is unbalanced: {problem}.")
    for name in names:
        if (lacking := np.unique(unit[data[name].isna().to_numpy()])).size:
            complete[lacking] = False
            _refuse_unless(
                complete_only, f"{name!r} is missing for {entity} {listing(units[lacking])}."
            )

    rows, lost = len(data), int((~complete).sum())
    if lost == len(units):
        raise ValueError(f"No {entity} has complete data for all {len(periods)} values of {time}.")
    if lost:
        keep = complete[unit]
        data = data.loc[keep, names]
        cell = (complete.cumsum() - 1)[unit[keep]] * len(periods) + period[keep]
        warn(f"Dropped {lost:,} of {len(units):,} units as incomplete ({rows - len(data):,} rows).")

    design = formulas.design([terms], data)
    (equation,) = design.equations

    def wide(name: str) -> Array:
        values = np.empty(len(cell))
        values[cell] = design.columns[name]
        return values.reshape(-1, len(periods))

    x = {name: wide(name) for name in equation.exog if name != INTERCEPT}
    if not x:
        raise ValueError(f"The formula {formula!r} has no regressors.")
    return Panel(equation.outcome, wide(equation.outcome), x, periods, rows - len(data), lost)


def _codes(key: pd.Series, *, sort: bool) -> tuple[np.ndarray, pd.Index]:
    codes, levels = pd.factorize(key, sort=sort)
    if (codes < 0).any():
        raise ValueError(f"{key.name!r} is missing in {row_name(key, int(np.argmin(codes)))}.")
    return codes, levels


def _refuse_unless(allowed: bool, problem: str) -> None:
    if not allowed:
        raise ValueError(f"{problem} Pass complete_only=True to keep just the complete units.")


def varies_within(values: Array) -> bool:
    """Whether a variable changes over time for some unit, by more than rounding."""
    return bool((np.ptp(values, axis=1) > 1e-14 * np.abs(values[:, 0])).any())


def require_regular(periods: pd.Index) -> None:
    """Refuse periods in which "the one before" is not well defined."""
    if isinstance(periods, pd.CategoricalIndex) and periods.ordered:
        steps = np.diff(periods.codes)
    elif isinstance(periods, pd.PeriodIndex | pd.DatetimeIndex):
        steps = np.diff(periods.asi8)
    elif pd.api.types.is_numeric_dtype(periods):
        steps = np.diff(periods.to_numpy(float))
    else:
        raise ValueError(
            f"A dynamic model needs periods with an order, and {listing(periods, 3)} have none. "
            "Make them numbers, dates or an ordered categorical."
        )
    if steps.max() > 1.2 * steps.min():  # calendar months differ by a tenth
        where = listing(periods[int(np.argmax(steps)) :][:2])
        raise ValueError(f"A dynamic model needs evenly spaced periods; there is a gap at {where}.")
