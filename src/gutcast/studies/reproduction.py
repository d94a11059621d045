"""The numbers and claims of Adamov et al. 2025 beside a run's own, with computed verdicts.

The published numbers are in diabimmune_published.tsv. No analysis reads them.
"""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from gutcast.studies.reproduction_claims import assess_claims

COLUMNS = [
    "kind",
    "source",
    "statement",
    "published",
    "ours",
    "verdict",
    "stricter_test",
    "stricter_verdict",
]


def reproduction_table(tables: Mapping[str, pd.DataFrame], target: str) -> pd.DataFrame:
    own = {name: t[t["target"] == target] if "target" in t else t for name, t in tables.items()}
    path = Path(__file__).with_name("diabimmune_published.tsv")
    numbers = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    numbers[["ours", "verdict"]] = [_compare(row, own) for _, row in numbers.iterrows()]
    claims = assess_claims(own).assign(kind="claim", published="holds")
    return pd.concat([claims, numbers.assign(kind="number")])[COLUMNS]


def _compare(row: pd.Series, tables: Mapping[str, pd.DataFrame]) -> tuple[str | None, str]:
    if row["table"] not in tables:
        return None, "awaits the target `synthetic`"
    found = tables[row["table"]]
    for condition in filter(None, row["where"].split(";")):
        column, value = condition.split("=")
        found = found[found[column].astype(str).str.casefold() == value.casefold()]
    values = pd.Series([len(found)]) if row["column"] == "rows" else found[row["column"]].dropna()
    if values.empty:
        return None, "not computed"
    return verdict_on(row["published"], values.iloc[0], float(row["close_within"] or 0))


def verdict_on(published: str, ours: str | float, close_within: float) -> tuple[str, str]:
    """`matches` to the published digits, `close` within the stated margin, or `differs`."""
    if isinstance(ours, str):
        return ours, "matches" if ours == published else "differs"
    digits = len(published.partition(".")[2])
    shown = f"{round(ours, digits) + 0:.{digits}f}"
    if float(shown) == float(published):
        return shown, "matches"
    return shown, "close" if abs(ours - float(published)) <= close_within else "differs"
