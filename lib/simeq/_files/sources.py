"""From a file's bytes to numbered rows of cells."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from itertools import islice
from typing import Any, TypeAlias

import pandas as pd

from .._core.checks import listing, unknown
from .._core.columns import warn

#: A line number, and that line's cells. Text is trimmed, and empty cells at the end are cut.
Row: TypeAlias = tuple[int, list[Any]]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")


def is_excel(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def decode(raw: bytes, name: str, encoding: str | None) -> str:
    marked = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None)
    head = raw[:2000]
    if not marked and head.count(0) > len(head) / 4:  # UTF-16 that has lost its mark
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    chosen = encoding or marked
    try:
        text = raw.decode(chosen or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if chosen:
            raise ValueError(f"{name} cannot be read with encoding={chosen!r}: {error}.") from None
        text = _as_western(raw, name)
    if "\0" in text.rstrip("\0"):
        raise ValueError(f"{name} is not a text, Excel or Stata file.")
    return _as_seen(text.rstrip("\0"))


def _as_seen(text: str) -> str:
    """Without invisible characters, and with one spelling of each accented letter."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _as_western(raw: bytes, name: str) -> str:
    """No file says which code page it is in, so take the commonest, and show what that gives."""
    advice = "give its code page, such as encoding='cp1250', 'cp1251' or 'mac_roman'"
    try:
        text = raw.decode("cp1252")
    except UnicodeDecodeError:
        raise ValueError(f"{name} is neither UTF-8 nor Windows-1252: {advice}.") from None
    words = dict.fromkeys(re.findall(r"\w*[^\x00-\x7f]+\w*", text[:100_000]))
    if "\0" not in text:
        warn(f"{name} is not UTF-8. Read as Windows-1252, it has {listing(words, 3)}; if that is "
             f"wrong, {advice}.")  # fmt: skip
    return text


def text_rows(text: str, sep: str | None) -> tuple[list[Row], str]:
    """The rows of delimited text, and the delimiter."""
    if hint := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel's own convention
        text, sep = text[hint.end() :], sep or hint[1]
    if sep is not None and len(sep) != 1:
        raise ValueError(f"sep must be one character, such as ';', or ' ' for spaces; not {sep!r}.")
    sep = sep or _delimiter(text[:200_000])
    reader, rows = _reader(text, sep), []
    line = 1
    try:
        for cells in reader:
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"Line {line} opens a quotation that does not close: {error}.") from None
    for line, cells in rows if '"' in text else ():
        if any(cell.count("\n") > 1 and cell.count(sep) >= cell.count("\n") > 5 for cell in cells):
            raise ValueError(f"Line {line} opens a quotation that swallows the lines after it.")
    if rows and text.count('"') % 2 and "\n" in "".join(rows[-1][1]).rstrip():
        raise ValueError(f"Line {rows[-1][0]} opens a quotation that does not close.")
    return _trimmed(rows), sep


def _reader(text: str, sep: str) -> Any:
    lines: Any = io.StringIO(text, newline=None)
    if sep == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=sep, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The character that splits the most lines. Commas come late, as they may be decimal marks."""
    shares = {}
    for sep in "\t;|, ":
        try:
            widths = [len(cells) for cells in islice(_reader(text, sep), 200) if any(cells)]
        except csv.Error:
            continue
        usual = Counter(widths).most_common(1)[0][0] if widths else 0
        split = sum(width > 1 for width in widths) / max(len(widths), 1)
        shares[sep] = split if usual > 1 or split > 0.5 else 0.0
    marks = {sep: share for sep, share in shares.items() if sep != " "}
    best = max(marks.values(), default=0.0)
    chosen = next(
        (sep for sep, share in marks.items() if share > 0.5 and share >= 0.7 * best), None
    )
    lines = [line for line in text.splitlines()[:200] if line.strip()]
    if chosen == "," and all(re.fullmatch(r"\s*[-+]?[\d.]+(,\d+)?\s*", line) for line in lines[1:]):
        return "," if "," in lines[0] else ";"  # else it is one column, with decimal commas
    return chosen or (" " if shares.get(" ", 0.0) > 0.9 else ";")


def excel_rows(raw: bytes, name: str, sheet: str | int | None) -> list[Row]:
    try:
        sheets = pd.read_excel(io.BytesIO(raw), None, header=None, dtype=object, na_filter=False)
    except ImportError:
        raise ValueError(
            f"{name} is an Excel file. To read it: pip install openpyxl xlrd"
        ) from None
    except Exception as error:  # each engine has its own errors for a damaged file
        raise ValueError(f"{name} is not a readable Excel file: {error}") from None
    filled = [title for title, table in sheets.items() if not table.empty]
    if sheet is None and len(filled) > 1:
        raise ValueError(f"{name} has several sheets, {listing(filled)}. Choose one with sheet=.")
    if isinstance(sheet, int) and 0 <= sheet < len(sheets):
        sheet = list(sheets)[sheet]
    if sheet is not None and sheet not in sheets:
        raise unknown("sheet", sheet, sheets)
    if sheet is None and not filled:
        return []
    table = sheets[filled[0] if sheet is None else sheet]
    return _trimmed([(i + 1, [_excel_cell(c) for c in row]) for i, row in enumerate(table.values)])


def _excel_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return _as_seen(cell)
    return "" if pd.isna(cell) else str(cell) if isinstance(cell, bool) else cell


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without padding, empty rows, or empty columns on the left."""
    kept = []
    for line, raw in rows:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in raw]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((line, cells))
    while kept and all(cells[0] == "" for _, cells in kept):
        kept = [(line, cells[1:]) for line, cells in kept]
    return kept


def stata_frame(raw: bytes, name: str) -> pd.DataFrame:
    """Codes rather than value labels, since Stata's own estimators use the codes."""
    try:
        frame = pd.read_stata(io.BytesIO(raw), convert_categoricals=False, preserve_dtypes=False)
    except Exception as error:  # a damaged file fails in many ways
        raise ValueError(f"{name} is not a readable Stata file: {error}") from None
    return frame.mask(frame.isin([""]))
