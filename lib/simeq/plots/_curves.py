"""Curves from a tidy table."""

import pandas as pd
from matplotlib.axes import Axes

from .._core.columns import require_columns
from ._labels import label_curves
from ._style import axes_or_new, name_axes


def curves(
    table: pd.DataFrame, x: str, y: str = "power", *, by: str = "hypothesis", ax: Axes | None = None
) -> Axes:
    """One labelled curve of `y` against `x` for each value of `by`, as from a plan's `sweep`.

    >>> table = pd.DataFrame({"n": [10, 90], "power": [0.2, 0.9], "hypothesis": "b = 0"})
    >>> curves(table, "n").get_ylabel()
    'power'
    """
    require_columns(table, [x, y, by])
    if table.duplicated([x, by]).any():
        raise ValueError(
            f"Some curve has two rows at one value of {x!r}. Choose by= to be the other column "
            "that varies, or keep one value of it."
        )
    ax = axes_or_new(ax)
    for value, rows in table.groupby(by, sort=False):
        rows = rows.sort_values(x)
        label = value.lstrip("_") if isinstance(value, str) else f"{by} = {value:,.6g}"
        ax.plot(rows[x], rows[y], label=label)
    name_axes(ax, x, y)
    if y == "power":
        ax.set_ylim(0, 1.02)
    label_curves(ax)
    return ax
