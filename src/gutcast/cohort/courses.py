"""Courses, from a course table or a per-sample flag, and the exposure counts that follow."""

import numpy as np
import pandas as pd

from gutcast.cohort.columns import Columns, is_absent_id
from gutcast.cohort.samples import birth_days
from gutcast.config.cohort import START_COLUMNS, START_VISIT, TableSettings
from gutcast.errors import InputError, Problems
from gutcast.files.tables import Table
from gutcast.units import DAYS_PER_MONTH, TOLERANCE_DAYS

COURSE_TYPES = {
    "host_id": str,
    "start_age_days": float,
    "duration_days": float,
    "type": str,
    "reason": str,
}


def as_courses(**values: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(values).reindex(columns=list(COURSE_TYPES)).astype(COURSE_TYPES)


def read_courses(table: Table, samples: Table | None, settings: TableSettings) -> pd.DataFrame:
    """Parse the course table. `samples` gives the birth dates if courses are dated."""
    problems = Problems()
    columns = Columns(table, settings.course_columns)
    values = {}
    with problems.collect():
        values["host_id"] = columns.text("host_id")
        columns.refuse("host_id", is_absent_id(values["host_id"]), "no host. Fill it in")
    with problems.collect():
        values["start_age_days"] = _starts(columns, samples, settings)
    with problems.collect():
        if columns.has("duration_days"):
            values["duration_days"] = days = columns.numbers("duration_days")
            columns.refuse("duration_days", days < 0, "is negative. Correct it, or write NA")
    for name in filter(columns.has, ("type", "reason")):
        with problems.collect():
            values[name] = table.categories(columns.header(name))
    problems.raise_any()
    return as_courses(**values)


def _starts(columns: Columns, samples: Table | None, settings: TableSettings) -> pd.Series:
    days_apart = settings.cohort.days_between_visits
    name = columns.choose([*([START_VISIT] if days_apart else []), *START_COLUMNS, "start_date"])
    if days_apart and name == START_VISIT:
        start = given = columns.visit_days(name, days_apart)
    elif name in START_COLUMNS:
        start = given = columns.numbers(name) * START_COLUMNS[name]
    else:
        start = given = columns.table.dates(columns.header(name), settings.cohort.date_format)
        if samples is not None:
            described = Columns(samples, settings.columns)
            born = birth_days(described, settings).groupby(described.text("host_id")).first()
            hosts = columns.text("host_id")
            columns.refuse(
                "host_id",
                hosts.isin(born.index[born.isna()]),
                f"has no birth date in {samples.path}, so its courses have no age. Add it",
            )
            start = columns.check_ages(name, given - hosts.map(born))
    columns.refuse(
        name,
        given.isna(),
        "a course needs its start. Estimate it, or leave the host out with cohort.exclude; "
        "removing the row would make the host count as unexposed",
    )
    return columns.check_ages(name, start) if name != "start_date" else start


def courses_from_flags(samples: pd.DataFrame, path: str) -> pd.DataFrame:
    """A course starts at each flagged sample whose predecessor was not flagged."""
    known = samples[samples["exposed"].notna()].sort_values(["host_id", "age_days", "exposed"])
    if known.empty:
        raise InputError(f"{path}: the exposure flag is empty. Fill it in, or give `exposures`.")
    flagged = known["exposed"].astype(bool)
    starts = known[flagged & ~flagged.groupby(known["host_id"]).shift(fill_value=False)]
    return as_courses(host_id=starts["host_id"], start_age_days=starts["age_days"])


def number_courses(courses: pd.DataFrame) -> pd.DataFrame:
    """Sort the courses and number them within each host. Those that start together are one."""

    def join(texts: pd.Series) -> object:
        return ", ".join(sorted(set(texts.dropna()))) or np.nan

    keys = ["host_id", "start_age_days"]
    together = courses.duplicated(keys, keep=False)
    merged = (
        courses[together]
        .groupby(keys, as_index=False)
        .agg({"duration_days": "max", "type": join, "reason": join})
    )
    courses = pd.concat([courses[~together], merged.astype(COURSE_TYPES)])
    courses = courses.sort_values(keys, ignore_index=True)
    courses.insert(1, "exposure", courses.groupby("host_id").cumcount() + 1)
    return courses


def align_ages(age_days: pd.Series, months: float | None) -> pd.Series:
    """Ages at the resolution of the course table."""
    if months is None:
        return age_days
    return (age_days / DAYS_PER_MONTH / months).round() * months * DAYS_PER_MONTH


def exposure_counts(samples: pd.DataFrame, courses: pd.DataFrame) -> pd.Series:
    """The number of its host's courses that start at or before each sample's aligned age."""
    pairs = samples[["host_id", "aligned_age_days"]].reset_index(names="row").merge(courses)
    started = pairs["start_age_days"] <= pairs["aligned_age_days"] + TOLERANCE_DAYS
    return started.groupby(pairs["row"]).sum().reindex(samples.index, fill_value=0).astype(int)


def washed_out(samples: pd.DataFrame, courses: pd.DataFrame, washout_days: float) -> pd.Series:
    """Whether a sample follows a course, and each earlier course ended over `washout_days` ago."""
    pairs = samples[["host_id", "aligned_age_days"]].reset_index(names="row").merge(courses)
    since = pairs["aligned_age_days"] - pairs["start_age_days"]
    is_over = (since - pairs["duration_days"].fillna(0) > washout_days)[since >= -TOLERANCE_DAYS]
    return is_over.groupby(pairs["row"]).all().reindex(samples.index, fill_value=False)
