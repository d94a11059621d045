"""The sample table: ids, ages and variables, with every row that cannot be used accounted for."""

from dataclasses import dataclass, field

import pandas as pd

from gutcast.cohort.columns import Columns, is_absent_id
from gutcast.cohort.ids import refuse_lookalikes
from gutcast.config.cohort import AGE_COLUMNS, TableSettings
from gutcast.errors import InputError, Problems
from gutcast.files.cells import is_missing
from gutcast.files.tables import Table

MAX_SAMPLES = 500_000


@dataclass
class SampleRows:
    """Usable rows, indexed by row number, and the samples dropped so far."""

    frame: pd.DataFrame
    path: str
    dropped: list[tuple[str, str]] = field(default_factory=list)

    def drop(self, unusable: pd.Series, reason: str | pd.Series) -> None:
        unusable = unusable.reindex(self.frame.index, fill_value=False)
        lost = self.frame.assign(reason=reason)[unusable]
        self.dropped += list(zip(lost["sample_id"], lost["reason"], strict=True))
        self.frame = self.frame[~unusable]


def read_samples(
    table: Table, settings: TableSettings, diversity: Table | None = None, use_flag: bool = False
) -> SampleRows:
    """Parse the table. Variables that `diversity` holds are taken from there, by sample id."""
    if len(table.frame) > MAX_SAMPLES:
        raise InputError(
            f"{table.path} has {len(table.frame):,} rows; the limit is {MAX_SAMPLES:,}. Analyse a "
            "subset of the hosts, and score the rest with `gutcast score`."
        )
    problems = Problems()
    columns = Columns(table, settings.columns)
    rows = SampleRows(pd.DataFrame(index=table.frame.index), table.path)
    rows.dropped += [(sample, "commented out with #") for sample in table.commented_out]
    for name in ("sample_id", "host_id"):
        with problems.collect():
            rows.frame[name] = columns.text(name)
    if not problems.found:
        with problems.collect():
            _drop_excluded(rows, table, settings)
        rows.drop(is_absent_id(rows.frame["host_id"]), "no host id, as for a control")
        columns = Columns(table.keep(rows.frame.index), settings.columns)
        with problems.collect():
            _check_sample_ids(columns)
    with problems.collect():
        rows.frame = rows.frame.assign(**_ages(columns, settings))
    with problems.collect():
        if columns.has("family_id") and "host_id" in rows.frame:
            rows.frame["family_id"] = _families(columns)
    with problems.collect():
        if use_flag and columns.has("exposed"):
            rows.frame["exposed"] = columns.table.flags(columns.header("exposed"))
    for name in settings.variables:
        with problems.collect():
            if diversity and name not in settings.columns and diversity.has(name):
                values = diversity.numbers(name).set_axis(diversity.column("sample_id"))
                rows.frame[name] = columns.text("sample_id").map(values)
            else:
                rows.frame[name] = _variable(columns, name, settings)
    problems.raise_any()
    if diversity:
        measured, described = (
            diversity.column("sample_id"),
            table.column(columns.header("sample_id")),
        )
        refuse_lookalikes(measured, diversity.path, described, table.path)
        undescribed = measured[~measured.isin([*described, *table.commented_out])]
        rows.dropped += [
            (sample, "has reads but no row in the sample table") for sample in undescribed
        ]
    rows.drop(rows.frame["age_days"].isna(), "no age")
    return rows


def _drop_excluded(rows: SampleRows, table: Table, settings: TableSettings) -> None:
    for rule in settings.cohort.exclude:
        text = table.column(settings.columns.get(rule.column, rule.column))
        listed = text.str.casefold().isin([value.strip().casefold() for value in rule.values])
        rows.drop(listed | (is_missing(text) & rule.missing), rule.reason)


def _check_sample_ids(columns: Columns) -> None:
    ids = columns.text("sample_id")
    columns.refuse("sample_id", ids == "", "the id is empty. Give every sample one")
    columns.refuse("sample_id", ids.duplicated(keep=False), "ids repeat. Give each sample its own")


def _ages(columns: Columns, settings: TableSettings) -> dict[str, pd.Series]:
    name = columns.choose([*AGE_COLUMNS, "collection_date"])
    if name in AGE_COLUMNS:
        return {"age_days": columns.check_ages(name, columns.numbers(name) * AGE_COLUMNS[name])}
    collected = columns.table.dates(columns.header(name), settings.cohort.date_format)
    born = birth_days(columns, settings)
    return {"age_days": columns.check_ages(name, collected - born)}


def birth_days(columns: Columns, settings: TableSettings) -> pd.Series:
    """Each row's birth date as a day number; a host's date need only be given once."""
    born = columns.table.dates(columns.header("birth_date"), settings.cohort.date_format)
    by_host = born.groupby(columns.text("host_id"))
    columns.refuse(
        "birth_date",
        born.notna() & (by_host.transform("nunique") > 1),
        "one host has several birth dates. Correct them",
    )
    return by_host.transform("first")


def _families(columns: Columns) -> pd.Series:
    text, hosts = columns.text("family_id"), columns.text("host_id")
    by_host = text.mask(is_missing(text)).groupby(hosts)
    columns.refuse(
        "family_id", by_host.transform("nunique") > 1, "one host has several families. Correct them"
    )
    return by_host.transform("first").fillna("host " + hosts)


def _variable(columns: Columns, name: str, settings: TableSettings) -> pd.Series:
    header = columns.header(name)
    if name in settings.targets:
        return columns.numbers(name)
    if name not in settings.cohort.categorical and columns.table.is_mostly_numeric(header):
        try:
            return columns.numbers(name)
        except InputError as error:
            raise InputError(
                f"{error} If it holds categories, list it in cohort.categorical."
            ) from None
    return columns.table.categories(header)


def resolve_same_day(rows: SampleRows, policy: str) -> None:
    """Leave one sample a host and age, since a forecaster's clock must advance between samples."""
    frame = rows.frame.sort_values("sample_id") if policy == "average" else rows.frame
    keys = [frame["host_id"], frame["age_days"].round(6)]
    days = frame.groupby(keys, sort=False)
    shared = days["sample_id"].transform("size") > 1
    if not shared.any():
        return
    if policy == "error":
        first = days.get_group(tuple(key[shared].iloc[0] for key in keys))
        raise InputError(
            f"{rows.path}, rows {' and '.join(map(str, first.index[:3]))}: host "
            f"{first['host_id'].iloc[0]!r} has several samples on day "
            f"{first['age_days'].iloc[0]:g} ({shared.sum()} samples share their time in all). "
            "Give the time of day, remove the repeats, or set cohort.same_day to average, "
            "first or last."
        )
    kept = days["sample_id"].transform("last" if policy == "last" else "first")
    if policy == "average":
        for name in frame.columns.drop(["sample_id", "host_id"]):
            how = "mean" if pd.api.types.is_float_dtype(frame[name]) else "first"
            rows.frame[name] = days[name].transform(how)
    verb = "averaged into" if policy == "average" else "same host and day as"
    rows.drop(frame["sample_id"] != kept, f"{verb} " + kept)
