"""`read_table`."""

import os
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from .._core import checks
from . import sources
from .cells import Columns
from .correlations import correlation_table
from .layout import split_table


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    missing: Collection[str] | None = None,
    text: Collection[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel or Stata file as people really save them.

    What the file makes plain is worked out: its encoding mark, separator, decimal mark, and where
    the table starts and ends. What is ambiguous is an error that names the option to settle it.
    The book's reference has the rules.

    A correlation table is recognised by having the same labels on both edges. It comes back as the
    full matrix, with any `mean`, `sd` and `n` as columns, ready for `Moments.from_summary`.

    Parameters
    ----------
    path
        The file.
    sheet
        An Excel sheet's name, or its position from 0.
    encoding, sep
        A text file's encoding and separator.
    decimal
        The decimal mark, "." or ",". The other is then a thousands separator.
    header
        The line with the column names, counting from 1.
    missing
        The cells that mean "missing" besides empty ones, in place of the usual list.
    text
        Columns to keep as text, even if they look like numbers.

    Examples
    --------
    >>> import pathlib, tempfile, simeq
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pay.csv")
    ...     _ = path.write_text("Pay survey\\n\\nid;country;pay\\n007;NA;1.234,5\\n012;DE;.\\n")
    ...     simeq.read_table(path)
        id country     pay
    0  007      NA  1234.5
    1  012      DE     NaN
    """
    if decimal is not None:
        checks.choice("decimal", decimal, [".", ","])
    file = Path(path).expanduser()
    if not file.is_file():
        raise ValueError(f"There is no file at {str(file)!r}.")
    raw = file.read_bytes()
    if file.suffix.lower() == ".dta" or raw.startswith(b"<stata_dta>"):
        return sources.stata_frame(raw, file.name)
    if sources.is_excel(raw):
        rows, sep = sources.excel_rows(raw, file.name, sheet), None
    else:
        rows, sep = sources.text_rows(sources.decode(raw, file.name, encoding), sep)
    if not rows:
        raise ValueError(f"{file.name} is empty.")
    missing = None if missing is None else [str(each) for each in _as_list(missing)]
    from_header = [row for row in rows if row[0] >= (header or 0)]
    if (table := correlation_table(from_header, decimal, sep, missing)) is not None:
        return table

    names, body = split_table(rows, header)
    cells = {}
    for i, name in enumerate(names):
        column = [row[i] if i < len(row) else "" for _, row in body]
        if name or any(cell != "" for cell in column):
            cells[name or f"column_{i + 1}"] = column
    for name in set(_as_list(text)) - set(cells):
        raise checks.unknown("column", name, cells)
    return Columns(cells, [line for line, _ in body], decimal, sep, missing, _as_list(text)).frame()


def _as_list(values: Collection[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)
