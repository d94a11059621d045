"""Compare the tables made from DIABIMMUNE's raw data with those that Adamov et al. published."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from gutcast.files.tables import Table, read_table
from gutcast.units import DAYS_PER_MONTH

# Our header → the published one.
_SAMPLE_COLUMNS = {
    **{name: name for name in ("host_id", "age_days", "delivery_mode", "sex")},
    **{name: name for name in ("geo_location_name", "diet_milk", "diet_weaning")},
    **{name: f"div_alpha_{name}" for name in ("faith_pd", "shannon", "observed_features")},
    "sampling_depth": "sampling_depth",
}
_COURSE_COLUMNS = {name: f"abx_{name}" for name in ("duration_days", "type", "reason")}


def compare_tables(
    samples: pd.DataFrame,
    courses: pd.DataFrame,
    published_samples: str | Path,
    published_courses: str | Path,
) -> pd.DataFrame:
    """A row for each column: how many records both sides have, and how far those agree."""
    their_samples, their_courses = read_table(published_samples), read_table(published_courses)
    months = (courses["start_age_days"] / DAYS_PER_MONTH).round(6)
    course_key = [their_courses.column("host_id"), their_courses.numbers("abx_start_age_months")]
    sides = (
        (
            "samples",
            samples.set_index("sample_id"),
            their_samples,
            [their_samples.column("")],
            _SAMPLE_COLUMNS,
        ),
        (
            "courses",
            courses.set_index(["host_id", months]),
            their_courses,
            course_key,
            _COURSE_COLUMNS,
        ),
    )
    return pd.DataFrame([row for side in sides for row in _compare(*side)])


def _compare(
    name: str, ours: pd.DataFrame, table: Table, key: list[pd.Series], headers: Mapping[str, str]
) -> Iterator[dict[str, object]]:
    numeric = set(ours.select_dtypes("number"))
    theirs = pd.DataFrame(
        {
            column: table.numbers(header) if column in numeric else table.categories(header)
            for column, header in headers.items()
        }
    ).set_index(key)
    shared = ours.index.intersection(theirs.index)
    for column in headers:
        one, other = ours.loc[shared, column], theirs.loc[shared, column]
        row: dict[str, object] = {
            "table": name,
            "column": column,
            "n_ours": len(ours),
            "n_published": len(theirs),
            "n_shared": len(shared),
        }
        if column in numeric:
            row["n_equal"] = np.isclose(one, other, equal_nan=True).sum()
            row["mean_absolute_difference"] = (one - other).abs().mean()
            row["correlation"] = one.corr(other) if one.nunique() > 1 else np.nan
        else:
            row["n_equal"] = (one.fillna("") == other.fillna("")).sum()
        yield row
