"""gutcast's own tables: written whole, safe to open in a spreadsheet, and read back exactly."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from gutcast.files.atomic import atomic

MISSING = "NA"
ID_COLUMNS = ("sample_id", "host_id", "family_id", "target")

# A spreadsheet evaluates a cell that starts with one of these; an apostrophe keeps it text.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?(e[+-]?\d+)?")


def escape_cell(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _PLAIN_NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def unescape_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a tab-separated table with `NA` for missing values and no live formula."""
    safe = frame.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(escape_cell)
    safe.columns = [escape_cell(name) for name in safe.columns]
    with atomic(path) as draft:
        safe.to_csv(draft, sep="\t", index=False, na_rep=MISSING, lineterminator="\n")


def write_dropped_beside(dropped: pd.DataFrame, output: Path) -> None:
    """List a command's dropped samples next to its output, replacing any earlier list."""
    path = output.with_name(f"{output.stem}.dropped.tsv")
    if len(dropped) or path.exists():
        write_table(dropped, path)
        print(f"Listed {len(dropped)} dropped samples in {path}.")


def read_output(path: str | Path, text: Iterable[str] = ()) -> pd.DataFrame:
    """Read back what `write_table` wrote. Ids and the `text` columns never become numbers."""
    frame = pd.read_csv(path, sep="\t", dtype=str, na_filter=False)
    frame.columns = [unescape_cell(name) for name in frame.columns]
    stay_text = set(text)
    for name, cells in frame.items():
        if cells.str.startswith("'").any():
            cells = cells.map(unescape_cell)
        if name not in ID_COLUMNS:
            cells = cells.mask(cells == MISSING)
            cells = cells if name in stay_text else _infer_type(cells)
        frame[name] = cells
    return frame


def _infer_type(cells: pd.Series) -> pd.Series:
    if len(cells) and cells.isin(["True", "False"]).all():
        return cells == "True"
    # Python reads 1_2 as twelve, which no table means.
    if not cells.str.contains("_", regex=False).any():
        for dtype in ("int64", "float64"):
            with suppress(ValueError, TypeError, OverflowError):
                return cells.astype(dtype)
    return cells
