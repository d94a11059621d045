"""What the text of a cell means: missing, a number, a date or a yes or no.

The parsers raise `CellError` with the offending rows; `Table` adds the file and the column.
"""

import datetime as dt
import math
import re
from contextlib import suppress

import pandas as pd

_MISSING = re.compile(
    r"|na|n/a|n\.a\.?|#n/a|<na>|nan|null|-+|–|—|\.|\?|missing(\s*:.*)?|restricted access"
    r"|not[ _](applicable|available|provided|collected)"
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
}
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’\u00a0\u202f]\d{3})+([.,]\d+)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d.*")
_YEAR_FIRST = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"]
_NAMED_MONTH = ["%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y"]
_YES_NO = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0", "0.0"), False
)


class CellError(Exception):
    def __init__(self, cells: pd.Series, cause: str) -> None:
        self.cells, self.cause = cells, cause


def is_missing(cells: pd.Series) -> pd.Series:
    spellings = [text for text in cells.unique() if _MISSING.fullmatch(text.casefold())]
    return cells.isin(spellings)


def to_number(text: str, decimal_mark: str) -> float:
    """Return the finite number that `text` spells with this decimal mark, or NaN."""
    text = text.replace("−", "-")
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^\d.,+-]", "", text)
    elif _GROUPED[decimal_mark].fullmatch(text):
        text = text.replace("," if decimal_mark == "." else ".", "")
    text = text.replace(decimal_mark, ".")
    return float(text) if _PLAIN.fullmatch(text) and math.isfinite(float(text)) else math.nan


def looks_numeric(text: str) -> bool:
    return any(not math.isnan(to_number(text, mark)) for mark in ".,")


def proves_decimal_mark(text: str, mark: str) -> bool:
    """Whether `text` is a number in which `mark` can only be the decimal mark."""
    return (
        mark in text
        and not _EITHER_MARK.fullmatch(text)
        and not math.isnan(to_number(text, mark))
        and text.rfind(mark) > text.rfind("," if mark == "." else ".")
    )


def parse_numbers(cells: pd.Series, decimal_mark: str | None, table_has_commas: bool) -> pd.Series:
    """Parse present cells. `table_has_commas`: some cell of the table has a decimal comma."""
    if decimal_mark is None:
        decimal_mark = _infer_decimal_mark(cells, table_has_commas)
    numbers = cells.map(lambda text: to_number(text, decimal_mark)).astype(float)
    if numbers.isna().any():
        raise CellError(cells[numbers.isna()], "not a number. Correct it, or write NA if unknown")
    return numbers


def _infer_decimal_mark(cells: pd.Series, table_has_commas: bool) -> str:
    texts = cells.unique()
    proven = {mark for mark in ".," if any(proves_decimal_mark(text, mark) for text in texts)}
    unclear = cells[cells.str.fullmatch(_EITHER_MARK.pattern)]
    if not proven and table_has_commas and not unclear.str.contains(".", regex=False).any():
        return ","
    mark = "," if "," in proven else "."
    other = unclear[~unclear.str.contains(mark, regex=False)]
    if len(proven) == 2 or (not proven and table_has_commas):
        other = unclear
    elif proven:
        # Among 12.5 and 13.25, 1,234 may be a thousand or a typist's decimal comma.
        grouping = "," if mark == "." else "."
        other = other[:0] if any(mark in t and grouping in t for t in texts) else other
    if len(other):
        raise CellError(
            other,
            "the mark may separate decimals or thousands. Remove thousands separators, or set "
            "cohort.decimal_mark",
        )
    return mark


def parse_dates(cells: pd.Series, date_format: str | None) -> pd.Series:
    """Parse present cells to day numbers. Day and month order must be stated or provable."""
    days = cells.str.replace(_TIME_OF_DAY, "", regex=True)
    certain = [*([date_format] if date_format else []), *_YEAR_FIRST, *_NAMED_MONTH]
    readings = []
    for order in ("%d{0}%m{0}{1}", "%m{0}%d{0}{1}"):
        guessed = [order.format(mark, year) for mark in "/.-" for year in ("%Y", "%y")]
        formats = certain if date_format else certain + guessed
        known = {text: _day_number(text, formats) for text in days.unique()}
        readings.append(days.map(known).astype(float))
    complete = [reading for reading in readings if reading.notna().all()]
    if not complete:
        closest = min(readings, key=lambda reading: reading.isna().sum())
        raise CellError(
            cells[closest.isna()],
            "not a date in the column's format. Write it as YYYY-MM-DD, or set cohort.date_format",
        )
    if not complete[0].equals(complete[-1]):
        raise CellError(
            cells[complete[0] != complete[-1]],
            "day and month are ambiguous. Write dates as YYYY-MM-DD, or set cohort.date_format "
            "to '%d/%m/%Y' or '%m/%d/%Y'",
        )
    return complete[0]


def _day_number(text: str, formats: list[str]) -> float:
    for date_format in formats:
        with suppress(ValueError, re.error):
            return dt.datetime.strptime(text, date_format).toordinal()
    return math.nan


def parse_flags(cells: pd.Series) -> pd.Series:
    flags = cells.str.casefold().map(_YES_NO)
    if flags.isna().any():
        raise CellError(cells[flags.isna()], "neither yes nor no. Write yes/no, true/false or 1/0")
    return flags
