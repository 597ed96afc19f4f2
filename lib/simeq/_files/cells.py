"""From columns of cells to numbers, labels and missing values."""

import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .._core.columns import warn

MISSING = frozenset(
    {"", ".", "..", "-", "--", "–", "—", "#N/A", "<NA>", "None"}
    | {form for word in ("NA", "N/A", "NaN", "NULL", "n.a.") for form in (word, word.lower())}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}  # Stata's extended missing values
)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[-+]?(?i:inf|infinity)", re.ASCII)
_SPACED = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"^([-+]?)\s*[$€£¥]\s*|\s*[$€£¥%]$")
_TYPOGRAPHY = str.maketrans("−–‐－．，０１２３４５６７８９", "----.,0123456789")
_ID = re.compile(r"0\d+|\d{16,}")
_TRUTH = {"true": True, "false": False}


def _grammar(point: str, group: str) -> re.Pattern[str]:
    point, group = re.escape(point), re.escape(group)
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{2}})*(?:{group}\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def _bare(cell: str) -> str:
    """A number without its currency sign, spacing or typographic minus."""
    if _PLAIN.fullmatch(cell):
        return cell
    return _SPACED.sub("", _CURRENCY.sub(r"\1", cell.translate(_TYPOGRAPHY)))


def readings(cell: Any) -> str:
    """The decimal marks under which a cell is a number: ".", ",", both or neither."""
    if not isinstance(cell, str):
        return ".," * (not isinstance(cell, date) and isinstance(cell, int | float))
    bare = _bare(cell)
    found = "".join(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(bare))
    return found or ".," * bool(_PLAIN.fullmatch(bare))


def number(cell: Any, decimal: str) -> float:
    if not isinstance(cell, str):
        return float(cell)
    value = float(_bare(cell).replace("," if decimal == "." else ".", "").replace(",", "."))
    return value / 100 if cell.endswith("%") else value


class Columns:
    """Reads a table's columns together, since one may settle another's decimal mark."""

    def __init__(
        self,
        cells: Mapping[str, Sequence[Any]],
        lines: Sequence[int],
        decimal: str | None,
        sep: str | None,
        missing: Collection[str] | None,
        text: Collection[str] = (),
    ) -> None:
        self.cells, self.lines, self.decimal, self.sep = cells, lines, decimal, sep
        self.missing: Collection[Any] = MISSING if missing is None else {"", *missing}
        if missing is not None:  # Excel keeps a code such as -99 as a number
            self.missing = {*self.missing, *(float(m) for m in missing if _PLAIN.fullmatch(m))}
        self.custom = missing is not None
        self.numeric = {
            name: found
            for name, column in cells.items()
            if name not in text and (found := self._numbers_in(column)) is not None
        }
        self.evidence = {mark for found in self.numeric.values() for mark in found.values()} - {
            "",
            ".,",
        }

    def frame(self) -> pd.DataFrame:
        columns = {
            name: self._as_numbers(name) if name in self.numeric else self._as_labels(name)
            for name in self.cells
        }
        return pd.DataFrame(columns)

    def _numbers_in(self, column: Sequence[Any]) -> dict[Any, str] | None:
        """Each distinct value's readings; or None, if the column is labels or identifiers."""
        values = [cell for cell in dict.fromkeys(column) if cell not in self.missing]
        if any(isinstance(cell, str) and _ID.fullmatch(cell) for cell in values):
            return None
        found = {cell: readings(cell) for cell in values}
        words = sum(not found.get(cell, ".") for cell in column)
        present = sum(cell in found for cell in column)
        return found if 2 * words < max(present, 1) else None

    def _as_numbers(self, name: str) -> pd.Series:
        column, found = self.cells[name], self.numeric[name]
        decimal = self._decimal_of(name)
        if len({str(cell).endswith("%") for cell, marks in found.items() if marks and cell}) > 1:
            raise ValueError(
                f"Column {name!r} has percent signs on some numbers and not on others."
            )
        values = {cell: number(cell, decimal) if marks else cell for cell, marks in found.items()}
        series = pd.Series([values.get(cell, np.nan) for cell in column])
        if words := [cell for cell, marks in found.items() if not marks]:
            warn(
                f"Column {name!r} is mostly numbers, but has {self._where(name, words[0])}. If "
                f"that means missing, pass missing=[{str(words[0])!r}]."
            )
            return series
        whole = all(value.is_integer() and abs(value) < 2**53 for value in values.values())
        return series.astype("int64") if whole and series.notna().all() else series

    def _decimal_of(self, name: str) -> str:
        found = self.numeric[name]
        only = {marks: cell for cell, marks in reversed(found.items()) if len(marks) == 1}
        if self.decimal and set(only) <= {self.decimal}:
            return self.decimal
        if self.decimal or len(only) > 1:
            odd = [self._where(name, cell) for mark, cell in only.items() if mark != self.decimal]
            asked = f" does not fit decimal={self.decimal!r}" if self.decimal else " disagree"
            raise ValueError(f"In column {name!r}, the decimal mark in {' and '.join(odd)}{asked}.")
        if only:
            return next(iter(only))
        unclear = [
            c for c, marks in found.items() if marks and isinstance(c, str) and {*c} & {*".,"}
        ]
        if len(self.evidence) == 1:
            return next(iter(self.evidence))
        if not unclear or (self.sep in (",", " ") and not any("," in cell for cell in unclear)):
            return "."
        raise ValueError(
            f"Column {name!r} is ambiguous: {self._where(name, unclear[0])} could have a decimal "
            "mark or a thousands separator. Say which mark is decimal: decimal='.' or decimal=','."
        )

    def _as_labels(self, name: str) -> pd.Series:
        column = self.cells[name]
        others = {cell for cell in column if cell not in self.missing}
        if others and {str(cell).lower() for cell in others} <= set(_TRUTH):
            truths = [_TRUTH.get(cell.lower()) for cell in column]
            return pd.Series(truths, dtype="boolean" if None in truths else bool)
        # Among codes such as DE and ZA, "NA" is Namibia. Among other words it is a gap.
        codes = all(re.fullmatch("[A-Z]{2,5}", str(cell)) for cell in others)
        if codes and not self.custom and not others <= {"YES", "NO"}:
            others.add("NA")
        return pd.Series([cell if cell in others else None for cell in column])

    def _where(self, name: str, cell: Any) -> str:
        return f"{cell!r} on line {self.lines[self.cells[name].index(cell)]}"
