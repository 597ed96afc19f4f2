"""Correlation tables as journals print them."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.columns import warn
from .cells import MISSING, Columns, readings
from .layout import name_of
from .sources import Row

_STATISTICS = {
    "mean": r"m|means?|average",
    "sd": r"sd|sds|stdevs?|std|(std|st|standard)dev(iation)?s?",
    "n": r"n|nobs|obs|observations",
}
_NUMBERED = re.compile(r"\(?(\d+)[.):]?(?:\s+|(?<=[.)])(?=\D)|$)(.*)")
_STARS = re.compile(r"(?<=\d)\s*[*∗†‡+ᵃᵇᶜ]+$")


def correlation_table(
    rows: list[Row], decimal: str | None, sep: str | None, missing: Collection[str] | None
) -> pd.DataFrame | None:
    """The full matrix with any `mean`, `sd` and `n` columns; or None if these rows are data."""
    if len(rows) > 2_100:
        return None
    for start, (_, header) in enumerate(rows[:20]):
        body = [row for row in rows[start + 1 :] if row[1][0] != ""]
        if len(header) > 1 and (keys := _match(header, body)):
            return _assemble(*keys, body, decimal, sep, missing)
    return None


def _statistic(label: str) -> str | None:
    letters = re.sub("[^a-z]", "", label.lower())
    return next((key for key, form in _STATISTICS.items() if re.fullmatch(form, letters)), None)


def _match(header: list[Any], body: list[Row]) -> tuple[list[Any], list[Any], list[str]] | None:
    """What each column and row holds, if the header's labels are those down the side.

    A variable is keyed by its position and a statistic by its name, since a variable may be
    called "n" or "M". None marks a note.
    """
    labels = [_NUMBERED.fullmatch(text) or text for text in (name_of(row[0]) for _, row in body)]
    side = [(None, each) if isinstance(each, str) else (each[1], each[2]) for each in labels]
    top = [name_of(cell) for cell in header[1:]]
    if _statistic(name_of(header[0])) or name_of(header[0]) in [name for _, name in side]:
        top.insert(0, name_of(header[0]))  # no corner cell
    names: list[str] = []
    numbers: dict[str, int] = {}
    row_keys: list[Any] = []
    for (number, name), (_, cells) in zip(side, body, strict=True):
        if not name or readings(name):
            return None
        if number is None and name not in top and _statistic(name):
            row_keys.append(_statistic(name))
        elif number or name in top or any(readings(_unstarred(cell)) for cell in cells[1:]):
            numbers[number or name] = len(names)
            row_keys.append(len(names))
            names.append(name)
        else:
            row_keys.append(None)
    top = _spelt_as_down_the_side(top, names, row_keys, body)
    column_keys: list[Any] = []
    for text in top:
        numbered = _NUMBERED.fullmatch(text)
        key = numbers.get(numbered[1] if numbered else text, _statistic(text))
        if text in names and not isinstance(key, int) and (numbered or not _statistic(text)):
            key = names.index(text)
        if key is None and text and not readings(text) and len(names) and text not in names:
            key = len(names)  # a triangle with no diagonal has one variable on the top edge only
            names.append(text)
        column_keys.append(key)
    across, down = (
        {key for key in keys if isinstance(key, int)} for keys in (column_keys, row_keys)
    )
    both = across & down
    if len(both) < max(len(down) - 2, 1 if len(names) == 3 else 2) or len(set(names)) < len(names):
        return None
    # Only a triangle without a diagonal leaves a variable off one edge. In any other table such a
    # label is some further statistic, like a minimum or a reliability.
    numbered_rows = {key for key, (number, _) in zip(row_keys, side, strict=True) if number}
    has_diagonal = any(
        key in both and "".join(map(str, cells[column_keys.index(key) + 1 :][:1]))
        for key, (_, cells) in zip(row_keys, body, strict=True)
    )
    kept = both | numbered_rows if has_diagonal or numbered_rows else across | down
    if others := [name for i, name in enumerate(names) if i not in kept]:
        warn(f"Left out of the correlation table, as not among its variables: {listing(others)}.")
    place: dict[Any, Any] = {key: i for i, key in enumerate(sorted(kept))} | {
        key: key for key in _STATISTICS
    }
    columns, rows = ([place.get(key) for key in keys] for keys in (column_keys, row_keys))
    return columns, rows, [names[i] for i in sorted(kept)]


def _spelt_as_down_the_side(
    top: list[str], names: list[str], row_keys: list[Any], body: list[Row]
) -> list[str]:
    """A diagonal of ones shows which column is which, however its heading is abbreviated."""
    columns = [i for i, text in enumerate(top) if text and not _statistic(text)]
    rows = [
        cells[1:] for key, (_, cells) in zip(row_keys, body, strict=True) if isinstance(key, int)
    ]
    if len(columns) != len(rows) or len(rows) < 3 or {top[i] for i in columns} == set(names):
        return top
    diagonal = ("".join(map(str, row[i : i + 1])) for row, i in zip(rows, columns, strict=True))
    if not all(re.fullmatch(r"1([.,]0*)?|[–—]", cell) for cell in diagonal):
        return top
    renamed = dict(zip(columns, names, strict=True))
    return [renamed.get(i, text) for i, text in enumerate(top)]


def _unstarred(cell: Any) -> Any:
    return _STARS.sub("", cell) if isinstance(cell, str) else cell


def _assemble(
    column_keys: list[Any],
    row_keys: list[Any],
    names: list[str],
    body: list[Row],
    decimal: str | None,
    sep: str | None,
    missing: Collection[str] | None,
) -> pd.DataFrame:
    places, cells, lines = [], [], []
    for down, (line, row) in zip(row_keys, body, strict=True):
        if down is not None and len(row) > len(column_keys) + 1:
            raise ValueError(f"Line {line} has more cells than the table has columns.")
        for across, cell in zip(column_keys, row[1:], strict=False):
            # A diagonal in brackets holds a scale's reliability, not its correlation with itself.
            if None in (down, across) or (down == across and str(cell).startswith(("(", "["))):
                continue
            if (cell := _unstarred(cell)) in MISSING or cell in (missing or ()):
                continue
            if not readings(cell):
                raise ValueError(
                    f"The correlation table has {cell!r} on line {line}: not a number."
                )
            places.append((down, across))
            cells.append(cell)
            lines.append(line)
    values = Columns({"the table": cells}, lines, decimal, sep, missing).frame()["the table"]

    matrix = np.full((len(names), len(names)), np.nan)
    extras: dict[str, Any] = {}
    for (down, across), value in zip(places, values.astype(float), strict=True):
        if isinstance(down, int) and isinstance(across, int):
            matrix[down, across] = value
        elif isinstance(down, int) or isinstance(across, int):
            key, variable = (across, down) if isinstance(down, int) else (down, across)
            extras.setdefault(key, np.full(len(names), np.nan))[variable] = value
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    np.fill_diagonal(matrix, np.nan_to_num(np.diagonal(matrix), nan=1.0))
    if (gaps := np.argwhere(np.isnan(matrix))).size:
        pair = listing(names[i] for i in gaps[0])
        raise ValueError(f"The correlation table has no entry for {pair}, on either side.")
    if clash := set(extras) & set(names):
        raise ValueError(f"A variable is named {listing(clash)}, like a statistic; rename it.")
    return pd.DataFrame(matrix, names, names).assign(**extras)
