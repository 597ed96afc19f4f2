"""Where a table starts and ends, among titles, notes and totals."""

import re
from collections import Counter
from itertools import pairwise
from typing import Any

from .._core.checks import listing, repeated
from .._core.columns import require_width, warn
from .cells import MISSING, readings
from .sources import Row

_NOTE = re.compile(r"(?i)(#|\*|(sources?|notes?)\b)")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|mean|average):?")


def split_table(rows: list[Row], header: int | None) -> tuple[list[str], list[Row]]:
    """The column names and the data rows."""
    if header is None:
        start = _find_header(rows)
    elif header not in (lines := [line for line, _ in rows]):
        raise ValueError(
            f"header={header!r} is not the number of a line with text; the first is 1."
        )
    else:
        start = lines.index(header)
    (line, cells), body = rows[start], rows[start + 1 :]
    require_width(len(cells), "The table has")
    names = [name_of(cell) for cell in cells]
    if twice := repeated(name for name in names if name):
        raise ValueError(f"The header on line {line} names {listing(twice)} more than once.")

    skipped = [row for row in body if row[1] == cells or str(row[1][0]).startswith("# ")]
    body = [row for row in body if row not in skipped] if skipped else body
    while len(body) > 1 and _is_footer(body, len(cells)):
        skipped.append(body.pop())
    if skipped:
        shown = [f"line {n} ({next(cell for cell in row if cell != '')!r})" for n, row in skipped]
        warn(f"Skipped as a note, total or repeated header: {', '.join(shown[:5])}.")
    for number, row in body:
        if len(row) > len(names):
            raise ValueError(
                f"Line {number} has {len(row)} cells, but the header on line {line} has "
                f"{len(names)}. Look for an unquoted separator, or pass sep= or header=."
            )
    if not body:
        raise ValueError(f"The table has a header on line {line}, and no rows.")
    return names, body


def name_of(cell: Any) -> str:
    return " ".join(str(cell).split())


def _find_header(rows: list[Row]) -> int:
    width = max(
        Counter(len(cells) for _, cells in rows[-200:]).most_common(), key=lambda w: w[::-1]
    )[0]
    found: list[int] = []
    for i, (_, cells) in enumerate(rows[:100]):
        filled = [cell for cell in cells if cell not in MISSING]
        if (len(cells) < min(width, 2) or 2 * len(filled) < width) and not found:
            continue  # a title
        numbers = [cell for cell in filled if readings(cell)]
        unbroken = len(cells) >= max(width - 1, min(width, 2)) and not MISSING & {*cells[1:]}
        if not numbers and (unbroken or (not found and len(cells) >= width)):
            found.append(i)
        elif found:
            break
        elif len(cells) >= width:
            if _counts_up(numbers):  # years, or numbered columns
                return i
            break
    else:
        if found:  # no numbers at all, so nothing tells a name from a value
            return found[0]
    if not found:
        raise ValueError(
            "No line of column names was found. If there is one, pass header=its line."
        )
    found = [i for i in found if len(rows[i][1]) >= width] or found
    # Of several lines of words, an earlier one is a title if a blank line or '#' sets it apart.
    while len(found) > 1 and (
        rows[found[0] + 1][0] > rows[found[0]][0] + 1 or str(rows[found[0]][1][0]).startswith("#")
    ):
        found.pop(0)
    if len(found) > 1:
        lines = " and ".join(str(rows[i][0]) for i in found[:2])
        raise ValueError(
            f"Lines {lines} could each be the header. Pass header=its line, and delete any line "
            "of units beneath it."
        )
    return found[0]


def _counts_up(cells: list[Any]) -> bool:
    if len(cells) < 2 or not all(str(cell).isdecimal() for cell in cells):
        return False
    values = [int(cell) for cell in cells]
    return values[0] > 1500 and all(a < b < 2200 for a, b in pairwise(values))


def _is_footer(body: list[Row], width: int) -> bool:
    (before, above), (line, cells) = body[-2:]
    first = next(cell for cell in cells if cell != "")
    if not isinstance(first, str) or readings(first) or first in MISSING:
        return False
    if _TOTAL.fullmatch(first):
        return not any(first in row for _, row in body[:-1])
    if any(map(readings, cells)):
        return False
    alone = len(cells) == 1 < width
    return bool(_NOTE.match(first) and len(cells) < width) or (
        alone and (line > before + 1 or len(above) == 1 or bool(readings(above[0])))
    )
