"""Samples on the clock of a course: which bin they fall in, and which stratum."""

import numpy as np
import pandas as pd

from gutcast.config.statistics import COURSE_PROPERTIES, Statistics, Stratum
from gutcast.errors import InputError
from gutcast.units import TOLERANCE_DAYS

REFERENCE_BIN = -1


def is_young_enough(age_days: pd.Series, settings: Statistics) -> pd.Series:
    return age_days <= (settings.max_age or np.inf) * settings.unit_days + TOLERANCE_DAYS


def bin_of(days_since: pd.Series, settings: Statistics) -> pd.Series:
    return np.floor((days_since + TOLERANCE_DAYS) / settings.unit_days).astype(int)


def align(
    samples: pd.DataFrame, courses: pd.DataFrame, exposure: int, settings: Statistics
) -> pd.DataFrame:
    """The samples around each host's n-th course, with `bin` and the course's `course.*` columns.

    Only samples with exposure count n − 1 or n stay, so that no other course leaks in.
    """
    start = courses["start_age_days"]
    described = courses.assign(
        start_age=(start / settings.unit_days).round(6),
        since_previous=(start.groupby(courses["host_id"]).diff() / settings.unit_days).round(6),
    )
    nth = described[(courses["exposure"] == exposure) & is_young_enough(start, settings)]
    nth = nth.set_index("host_id").add_prefix("course.")
    near = samples["exposure_count"].isin([exposure - 1, exposure]) & samples["host_exposed"]
    rows = samples[near & is_young_enough(samples["aligned_age_days"], settings)]
    rows = rows[rows["host_id"].isin(nth.index)].join(nth, on="host_id").rename_axis(None)
    rows["bin"] = bin_of(rows["aligned_age_days"] - rows["course.start_age_days"], settings)
    return rows[rows["bin"].between(-settings.bins_before, settings.bins_after - 1)]


def last_in_each_bin(
    rows: pd.DataFrame, merge_before: bool = True, by: str = "host_id"
) -> pd.DataFrame:
    """One sample a host and bin; the bins before the course may first become one."""
    if merge_before:
        rows = rows.assign(bin=rows["bin"].clip(lower=REFERENCE_BIN))
    return rows.sort_values([by, "age_days"]).drop_duplicates([by, "bin"], keep="last")


def groups_of_stratum(rows: pd.DataFrame, stratum: Stratum) -> pd.Series:
    """Each aligned row's label; NaN where it belongs to no group."""
    values = rows[f"course.{stratum.by}" if stratum.by in COURSE_PROPERTIES else stratum.by]
    if stratum.groups:
        members = {v.strip().casefold(): g for g, group in stratum.groups.items() for v in group}
        labels = values.map(lambda value: members.get(str(value).casefold(), stratum.others))
    elif values.dtype.kind not in "iuf":
        raise InputError(f"statistics.strata: {stratum.by!r} holds text. Split it with `groups`.")
    else:
        first = values < stratum.below if stratum.up_to is None else values <= stratum.up_to
        labels = first.map(dict(zip((True, False), stratum.labels, strict=True)))
    early = rows["course.start_age"] <= (stratum.max_start_age or np.inf)
    return labels.where(values.notna() & early)
