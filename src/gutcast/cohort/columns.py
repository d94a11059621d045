"""A user's table seen through the config's column mapping."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gutcast.config.cohort import CohortSettings
from gutcast.errors import InputError, some_of
from gutcast.files.cells import is_missing
from gutcast.files.tables import Table, read_table
from gutcast.units import DAYS_PER_UNIT

MAX_AGE_DAYS = 125 * DAYS_PER_UNIT["years"]

# Other headers that QIIME 2 accepts for the id column.
_ALIASES = {"sample_id": ("id", "sample_name")}


def open_table(
    path: str | Path, names: Iterable[str], mapping: Mapping[str, str], options: CohortSettings
) -> Table:
    expect = [mapping.get(name, name) for name in names]
    return read_table(
        path, expect=expect, encoding=options.encoding, decimal_mark=options.decimal_mark
    )


@dataclass(frozen=True)
class Columns:
    table: Table
    mapping: Mapping[str, str]

    def header(self, name: str) -> str:
        if name in self.mapping:
            return self.mapping[name]
        return next(filter(self.table.has, (name, *_ALIASES.get(name, ()))), name)

    def has(self, name: str) -> bool:
        """Whether the column is there, or the config says that it should be."""
        return name in self.mapping or self.table.has(self.header(name))

    def text(self, name: str) -> pd.Series:
        return self.table.column(self.header(name))

    def numbers(self, name: str) -> pd.Series:
        return self.table.numbers(self.header(name))

    def refuse(self, name: str, bad: pd.Series, cause: str) -> None:
        """Raise if any row is `bad`, quoting its cell."""
        if bad.any():
            raise InputError(self.table.problem(self.header(name), self.text(name)[bad], cause))

    def choose(self, names: Iterable[str]) -> str:
        """The one of several alternative columns to use: a mapped one, else the first present."""
        names = list(names)
        chosen = [name for name in names if name in self.mapping] or list(filter(self.has, names))
        if not chosen:
            raise InputError(
                f"{self.table.path}: needs one of the columns {', '.join(names)}. Its columns are "
                f"{some_of(map(repr, self.table.frame.columns), 12)}. Rename one, or map it in "
                "the config."
            )
        return chosen[0]

    def visit_days(self, name: str, days_apart: float) -> pd.Series:
        """Visit numbers as days. A word before every number, as in `V3`, is passed over."""
        text = self.text(name)
        words = text[~is_missing(text)].str.extract(r"^([^\W\d]+[ .#-]*)?")[0].str.casefold()
        if words.notna().all() and words.nunique() == 1:
            numbers = text.str.replace(f"(?i)^{re.escape(words.iloc[0])}", "", regex=True)
            bare = Table(self.table.path, numbers.to_frame(), self.table.decimal_mark)
            return bare.numbers(str(text.name)) * days_apart
        return self.numbers(name) * days_apart

    def check_ages(self, name: str, days: pd.Series) -> pd.Series:
        self.refuse(name, days < 0, "lies before birth. Correct it, or remove the row")
        self.refuse(name, days > MAX_AGE_DAYS, "gives an age above 125 years. Check its unit")
        return days


def is_absent_id(ids: pd.Series) -> pd.Series:
    """`NA` may be someone's initials; `not applicable` is never an id."""
    return is_missing(ids) & (ids != "NA")
