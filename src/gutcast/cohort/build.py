"""A cohort: validated samples and courses, with everything that was left out."""

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from gutcast.cohort import courses as course_tables
from gutcast.cohort.columns import Columns, open_table
from gutcast.cohort.ids import refuse_lookalikes
from gutcast.cohort.samples import SampleRows, read_samples, resolve_same_day
from gutcast.cohort.size import check_enough, check_limits
from gutcast.cohort.split import assign_splits
from gutcast.cohort.taxa import TaxaSource, of_samples
from gutcast.config.cohort import COURSE_COLUMNS, SAMPLE_COLUMNS, TableSettings
from gutcast.errors import InputError, Problems, some_of
from gutcast.features.biom_metadata import sample_metadata
from gutcast.features.taxa import TaxaTable
from gutcast.files.output import read_output
from gutcast.files.tables import Table, read_table

log = logging.getLogger(__name__)

Source: TypeAlias = str | Path | pd.DataFrame


@dataclass
class Cohort:
    samples: pd.DataFrame  # sorted by host and age
    courses: pd.DataFrame
    dropped: pd.DataFrame  # sample_id, stage, reason
    warnings: list[str] = field(default_factory=list)
    taxa: TaxaTable | None = None  # of the samples that have any, in their order
    rarefaction_depth: int | None = None  # if diversity was computed from the taxa's reads
    unfilled: list[str] = field(default_factory=list)  # variables that a later stage computes

    def warn(self, *messages: str) -> None:
        for message in messages:
            log.warning("%s", message)
            self.warnings.append(message)


def read_cohort_samples(path: str | Path, settings: TableSettings) -> pd.DataFrame:
    return read_output(path, text=settings.cohort.categorical)


def read_cohort_courses(path: str | Path) -> pd.DataFrame:
    return read_output(path, text=["type", "reason"]).astype(course_tables.COURSE_TYPES)


def open_samples(source: Source, settings: TableSettings) -> Table:
    if isinstance(source, pd.DataFrame):
        return Table.from_frame(source, "the sample table")
    if Path(source).is_file() and (described := sample_metadata(source)) is not None:
        return Table.from_frame(described, str(source))
    names = [*SAMPLE_COLUMNS, *settings.variables]
    return open_table(source, names, settings.columns, settings.cohort)


def open_courses(source: Source, settings: TableSettings) -> Table:
    if isinstance(source, pd.DataFrame):
        return Table.from_frame(source, "the course table")
    return open_table(source, COURSE_COLUMNS, settings.course_columns, settings.cohort)


def build_cohort(
    samples: Source,
    exposures: Source | None,
    settings: TableSettings,
    diversity: str | Path | None = None,
    taxa: TaxaSource | None = None,
) -> Cohort:
    """From a sample table and a course table to a cohort whose hosts are split for training.

    Tables are paths or data frames. `diversity` names a table of further variables by sample id.
    Raises one `InputError` with the problems of all of them.
    """
    problems = Problems()
    sample_table = course_table = None
    with problems.collect():
        sample_table = open_samples(samples, settings)
    with problems.collect():
        course_table = None if exposures is None else open_courses(exposures, settings)
    with problems.collect():
        if sample_table is not None:
            measured = read_table(diversity, decimal_mark=".") if diversity else None
            cohort = assemble(sample_table, course_table, settings, measured, taxa)
        elif course_table is not None:
            course_tables.read_courses(course_table, None, settings)
    problems.raise_any()
    assert sample_table is not None
    if course_table is not None and len(course_table.frame) and cohort.courses.empty:
        raise InputError(
            f"No host of {course_table.path} has a sample in {sample_table.path}, so exposed hosts "
            "would be trained on. Check that both tables use the same host ids."
        )
    filled = [target for target in settings.targets if target not in cohort.unfilled]
    cohort.warn(*check_enough(cohort.samples, settings, filled, sample_table.path))
    cohort.samples.insert(3, "split", assign_splits(cohort.samples, settings))
    return cohort


def assemble(
    sample_table: Table,
    course_table: Table | None,
    settings: TableSettings,
    diversity: Table | None = None,
    taxa: TaxaSource | None = None,
) -> Cohort:
    """The cohort without a split; of any size, since new hosts are scored even one by one."""
    problems = Problems()
    courses = flagged = course_tables.as_courses()
    with problems.collect():
        rows = read_samples(sample_table, settings, diversity, course_table is None, taxa)
        if "exposed" in rows.frame:
            # Before any row is dropped: a sample without a target still tells of a course.
            courses = course_tables.courses_from_flags(rows.frame, rows.path)
            on_course = rows.frame[rows.frame["exposed"].fillna(False).astype(bool)]
            flagged = course_tables.as_courses(
                host_id=on_course["host_id"], start_age_days=on_course["age_days"]
            )
            rows.drop(rows.frame.pop("exposed").isna(), "exposure unknown")
        _keep_usable(rows, settings)
    if course_table is not None:
        with problems.collect():
            courses = course_tables.read_courses(course_table, sample_table, settings)
        with problems.collect():
            refuse_lookalikes(
                Columns(course_table, settings.course_columns).text("host_id"),
                course_table.path,
                Columns(sample_table, settings.columns).text("host_id"),
                sample_table.path,
            )
        if "exposed" in settings.columns:
            problems.add("Both `exposures` and `columns.exposed` give the exposure. Keep one.")
    problems.raise_any()

    samples = rows.frame.sort_values(["host_id", "age_days"], ignore_index=True)
    unsampled = sorted(set(courses["host_id"]) - set(samples["host_id"]))
    courses = courses[~courses["host_id"].isin(unsampled)]
    shifted = courses["start_age_days"] + settings.cohort.shift_courses_days
    courses = course_tables.number_courses(courses.assign(start_age_days=shifted))
    # A flag dates a course by a sample's own age, which rounding could move before it.
    months = settings.cohort.round_ages_to_months if course_table is not None else None
    samples.insert(3, "aligned_age_days", course_tables.align_ages(samples["age_days"], months))
    counts = course_tables.exposure_counts(samples, courses)
    samples.insert(3, "exposure_count", counts)
    samples.insert(4, "host_exposed", counts.groupby(samples["host_id"]).transform("max") > 0)
    if (washout := settings.cohort.washout_days) is not None:
        # A flag gives no duration, so the washout counts from each flagged sample.
        samples["washed_out"] = course_tables.washed_out(
            samples, pd.concat([courses, flagged]), washout
        )

    dropped = pd.DataFrame(rows.dropped, columns=["sample_id", "reason"], dtype=str)
    dropped.insert(1, "stage", "cohort")
    cohort = Cohort(
        samples, courses, dropped, rarefaction_depth=rows.rarefaction_depth, unfilled=rows.unfilled
    )
    if taxa and rows.taxa:
        cohort.taxa = of_samples(rows.taxa, samples["sample_id"], rows.merged_into)
        if not cohort.taxa.samples:
            raise InputError(f"No usable sample of {rows.path} is in {taxa.name(rows.path)}.")
    if course_table is not None and course_table.frame.empty:
        cohort.warn(f"{course_table.path} lists no course, so every host counts as unexposed.")
    if unsampled and course_table is not None:
        cohort.warn(
            f"{course_table.path}: the courses of {len(unsampled)} hosts are unused, as they have "
            f"no usable sample: {some_of(unsampled, 20)}."
        )
    return cohort


def _keep_usable(rows: SampleRows, settings: TableSettings) -> None:
    # There is no target while `gutcast check` looks at samples yet to be sequenced.
    if settings.targets and not set(settings.targets) & set(rows.unfilled):
        rows.drop(rows.frame[settings.targets].isna().all(axis=1), "no value of any target")
    if rows.frame.empty:
        reasons = some_of(dict.fromkeys(reason for _, reason in rows.dropped)) or "it has no rows"
        raise InputError(f"{rows.path} has no usable sample ({reasons}). Check its columns.")
    problems = Problems()
    with problems.collect():
        check_limits(rows.frame, settings, rows.path)
    with problems.collect():
        resolve_same_day(rows, settings.cohort.same_day)
    problems.raise_any()


def with_upstream_losses(dropped: pd.DataFrame, upstream: list[pd.DataFrame]) -> pd.DataFrame:
    """All dropped samples; one lost at an earlier stage keeps that stage's reason."""
    earlier = pd.concat([dropped[:0], *upstream])[dropped.columns]
    return pd.concat([earlier, dropped[~dropped["sample_id"].isin(earlier["sample_id"])]])
