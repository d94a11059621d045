"""The one reader of users' tables: TSV, CSV or Excel, as people save them."""

import difflib
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from gutcast.errors import InputError, some_of
from gutcast.files import cells, layout, workbook
from gutcast.files.text import decode, read_bytes


@dataclass
class Table:
    """Cells as typed, less stray spaces, indexed by the row number that an editor shows."""

    path: str
    frame: pd.DataFrame
    decimal_mark: str | None = None
    commented_out: list[str] = field(default_factory=list)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str) -> "Table":
        text = frame.astype(object).where(frame.notna(), "").map(str).map(layout.clean_cell)
        text.index = pd.RangeIndex(1, len(text) + 1)
        return cls(name, text.astype(str).rename(columns=str), decimal_mark=".")

    def has(self, name: str) -> bool:
        return bool(self._positions(name))

    def column(self, name: str) -> pd.Series:
        """The text of a column, found whatever its header's case and spacing."""
        positions = self._positions(name)
        if len(positions) > 1:
            raise InputError(f"{self.path}: two columns are named {name!r}. Rename or remove one.")
        if not positions:
            headers = {header.casefold(): header for header in self.frame.columns}
            close = difflib.get_close_matches(name.casefold(), headers, n=1)
            hint = f"Did you mean {headers[close[0]]!r}? " if close else ""
            raise InputError(
                f"{self.path}: no column {name!r}. {hint}Its columns are "
                f"{some_of(map(repr, self.frame.columns), 12)}. Rename one, or map it in "
                "the config."
            )
        return self.frame.iloc[:, positions[0]]

    def categories(self, name: str) -> pd.Series:
        """Text, NaN if missing. Of spellings that differ in case or spacing, the commonest wins."""
        text = self._present(name).str.replace(r"\s+", " ", regex=True)
        counts = text.value_counts()
        rarest_first = sorted(counts.index, key=lambda spelling: (counts[spelling], spelling))
        spellings = {_category_key(spelling): spelling for spelling in rarest_first}
        return (
            text.map({s: spellings[_category_key(s)] for s in rarest_first})
            .astype(str)
            .reindex(self.frame.index)
        )

    def numbers(self, name: str) -> pd.Series:
        def parse(text: pd.Series) -> pd.Series:
            return cells.parse_numbers(text, self.decimal_mark, self._has_decimal_commas)

        return self._parse(name, parse).astype(float)

    def dates(self, name: str, date_format: str | None = None) -> pd.Series:
        """Day numbers, whose differences are days."""
        return self._parse(name, lambda text: cells.parse_dates(text, date_format)).astype(float)

    def flags(self, name: str) -> pd.Series:
        return self._parse(name, cells.parse_flags).astype("boolean")

    def is_mostly_numeric(self, name: str) -> bool:
        text = self._present(name)
        return bool(len(text) and text.map(cells.looks_numeric).mean() > 0.8)

    def keep(self, rows: pd.Series | pd.Index) -> "Table":
        return Table(self.path, self.frame.loc[rows], self.decimal_mark, self.commented_out)

    def problem(self, name: str, bad: pd.Series, cause: str) -> str:
        """Word a problem with the cells `bad` of a column; `cause` includes the remedy."""
        places = some_of((f"row {row} ({str(text)[:40]!r})" for row, text in bad.items()), 3)
        return f"{self.path}, column {name!r}, {places}: {cause}."

    def _positions(self, name: str) -> list[int]:
        headers = list(self.frame.columns)
        if name == "":
            return [0] if headers[0] == "" else []
        key = layout.header_key(name)
        return [i for i, header in enumerate(headers) if header == name] or [
            i for i, header in enumerate(headers) if layout.header_key(header) == key
        ]

    def _present(self, name: str) -> pd.Series:
        text = self.column(name)
        return text[~cells.is_missing(text)]

    def _parse(self, name: str, parse: Callable[[pd.Series], pd.Series]) -> pd.Series:
        try:
            return parse(self._present(name)).reindex(self.frame.index)
        except cells.CellError as error:
            raise InputError(self.problem(name, error.cells, error.cause)) from None

    @cached_property
    def _has_decimal_commas(self) -> bool:
        values = self.frame.to_numpy().ravel()
        return any("," in text and cells.proves_decimal_mark(text, ",") for text in values)


def _category_key(spelling: str) -> str:
    return unicodedata.normalize("NFKC", spelling).casefold().removesuffix(".")


def read_table(
    path: str | Path,
    *,
    expect: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
) -> Table:
    """Read a table. The names in `expect` help to find its header and sheet; none is required."""
    raw = read_bytes(path)
    if workbook.is_workbook(raw):
        rows = _choose_sheet(workbook.read_sheets(raw, path), path, expect, sheet)
    else:
        rows = layout.split_text(decode(raw, path, encoding), path, expect)
    found = layout.find_layout(rows, path, expect)
    frame = pd.DataFrame(
        [row for _, row in found.rows],
        index=pd.Index([number for number, _ in found.rows], dtype=int),
        columns=found.header,
        dtype=str,
    )
    if workbook.is_workbook(raw) and not frame.map(lambda text: "," in text).any(axis=None):
        decimal_mark = "."  # numeric cells carry no mark of their own
    return Table(str(path), frame, decimal_mark, found.commented_out)


def _choose_sheet(
    sheets: dict[str, list[list[str]]], path: str | Path, expect: Sequence[str], sheet: str | None
) -> list[layout.Row]:
    grids = {}
    for name, rows in sheets.items():
        width = max(map(len, rows), default=0)
        grids[name] = list(enumerate((row + [""] * (width - len(row)) for row in rows), start=1))
    if sheet is not None:
        for name, grid in grids.items():
            if layout.header_key(name) == layout.header_key(sheet):
                return grid
        raise InputError(f"{path}: no sheet {sheet!r}. Its sheets are {some_of(grids, 12)}.")
    merits = {name: layout.find_header(grid, expect)[1] for name, grid in grids.items()}
    hits = {name: found for name, (found, width) in merits.items() if width}
    best = [name for name in hits if hits[name] == max(hits.values())]
    if len(best) > 1 and hits[best[0]]:
        raise InputError(
            f"{path}: the sheets {some_of(map(repr, best))} all have the expected columns. Keep "
            "one of them, or save it as its own file."
        )
    return grids[best[0]] if best else []
