"""The sample table: ids, ages and variables, with every row that cannot be used accounted for."""

from dataclasses import dataclass, field, replace

import pandas as pd

from gutcast.cohort import taxa as taxa_tables
from gutcast.cohort.columns import Columns, is_absent_id
from gutcast.cohort.ids import refuse_lookalikes
from gutcast.config.cohort import AGE_COLUMNS, VISIT, TableSettings
from gutcast.errors import InputError, Problems
from gutcast.features.taxa import TaxaTable
from gutcast.files.cells import is_missing
from gutcast.files.tables import Table

MAX_SAMPLES = 500_000


@dataclass
class SampleRows:
    """Usable rows, indexed by row number, and the samples dropped so far."""

    frame: pd.DataFrame
    path: str
    dropped: list[tuple[str, str]] = field(default_factory=list)
    merged_into: dict[str, str] = field(default_factory=dict)
    taxa: TaxaTable | None = None
    rarefaction_depth: int | None = None
    unfilled: list[str] = field(default_factory=list)  # variables that a later stage computes

    def drop(self, unusable: pd.Series, reason: str | pd.Series) -> None:
        unusable = unusable.reindex(self.frame.index, fill_value=False)
        lost = self.frame.assign(reason=reason)[unusable]
        self.dropped += list(zip(lost["sample_id"], lost["reason"], strict=True))
        self.frame = self.frame[~unusable]


def read_samples(
    table: Table,
    settings: TableSettings,
    diversity: Table | None = None,
    use_flag: bool = False,
    taxa: taxa_tables.TaxaSource | None = None,
) -> SampleRows:
    """Parse the table. A variable comes from `diversity`, else its column, else from the taxa."""
    if len(table.frame) > MAX_SAMPLES:
        raise InputError(
            f"{table.path} has {len(table.frame):,} rows; the limit is {MAX_SAMPLES:,}. Analyse a "
            "subset of the hosts, and score the rest with `gutcast score`."
        )
    problems = Problems()
    columns = Columns(table, settings.columns)
    if taxa and taxa.prefix and not columns.has("sample_id"):
        table = _with_made_up_ids(columns, settings)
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
            if taxa:
                rows.taxa = taxa_tables.load(taxa, columns, columns.text("sample_id"), settings)
    with problems.collect():
        rows.frame = rows.frame.assign(**_ages(columns, settings))
    with problems.collect():
        if columns.has("family_id") and "host_id" in rows.frame:
            rows.frame["family_id"] = _families(columns)
    with problems.collect():
        if use_flag and columns.has("exposed"):
            rows.frame["exposed"] = _flags(columns, settings.cohort.exposed_values)
    from_taxa = []
    for name in settings.variables:
        with problems.collect():
            measure = "observed_features" if name == "richness" and not columns.has(name) else name
            if diversity and name not in settings.columns and diversity.has(measure):
                values = diversity.numbers(measure).set_axis(diversity.column("sample_id"))
                rows.frame[name] = columns.text("sample_id").map(values)
            elif (
                taxa
                and name in taxa_tables.FROM_TAXA + taxa_tables.MATURITY
                and not columns.has(name)
            ):
                rows.frame[name] = float("nan")
                (from_taxa if name in taxa_tables.FROM_TAXA else rows.unfilled).append(name)
            else:
                rows.frame[name] = _variable(columns, name, settings)
    problems.raise_any()
    described = table.column(columns.header("sample_id"))
    if taxa and rows.taxa:
        refuse_lookalikes(rows.taxa.samples, taxa.name(table.path), described, table.path)
        known = {*described, *table.commented_out}
        known |= set(diversity.column("sample_id")) if diversity else set()
        rows.dropped += [
            (sample, "has taxa but no row in the sample table")
            for sample in rows.taxa.samples
            if sample not in known
        ]
        _fill_from_taxa(rows, from_taxa, taxa, settings)
    if diversity:
        measured = diversity.column("sample_id")
        refuse_lookalikes(measured, diversity.path, described, table.path)
        undescribed = measured[~measured.isin([*described, *table.commented_out])]
        rows.dropped += [
            (sample, "has reads but no row in the sample table") for sample in undescribed
        ]
    rows.drop(rows.frame["age_days"].isna(), "no age")
    return rows


def _with_made_up_ids(columns: Columns, settings: TableSettings) -> Table:
    """Nothing is joined to a table that holds its own taxa, so host and time can name a sample."""
    ids = columns.text("host_id") + "_" + columns.text(_time_column(columns, settings))
    repeat = ids.groupby(ids).cumcount() + 1
    frame = columns.table.frame.assign(
        sample_id=ids.where(repeat == 1, ids + "#" + repeat.astype(str))
    )
    return replace(columns.table, frame=frame)


def _fill_from_taxa(
    rows: SampleRows, names: list[str], source: taxa_tables.TaxaSource, settings: TableSettings
) -> None:
    assert rows.taxa is not None
    ids = rows.frame["sample_id"]
    if "sampling_depth" in names and pd.isna(rows.taxa.reads).all():
        raise InputError(
            f"{source.name(rows.path)} holds shares, so `sampling_depth` is unknown. Add that "
            "column to the sample table, or remove it from the config."
        )
    if set(names) - {"sampling_depth"}:
        values, rows.rarefaction_depth = taxa_tables.measure(rows.taxa, source.depth)
    else:
        values = pd.DataFrame(index=rows.taxa.samples)
    values["sampling_depth"] = pd.Series(rows.taxa.reads, rows.taxa.samples, dtype=float)
    for name in names:
        rows.frame[name] = ids.map(values[name]).astype(float)
    if not set(settings.targets) & {*names, *rows.unfilled}:
        return
    unmeasured = rows.frame[settings.targets].isna().all(axis=1)
    rows.drop(unmeasured & ~ids.isin(rows.taxa.samples), "no taxa")
    if rows.rarefaction_depth and not set(settings.targets) & set(rows.unfilled):
        shallow = ids.map(values["sampling_depth"]) < rows.rarefaction_depth
        reason = f"fewer reads than the rarefaction depth of {rows.rarefaction_depth}"
        rows.drop(unmeasured & shallow, reason)


def _flags(columns: Columns, exposed_values: list[str]) -> pd.Series:
    header = columns.header("exposed")
    if not exposed_values:
        return columns.table.flags(header)
    text = columns.text("exposed")
    listed = text.str.casefold().isin([value.strip().casefold() for value in exposed_values])
    return listed.astype("boolean").mask(is_missing(text) & ~listed)


def _drop_excluded(rows: SampleRows, table: Table, settings: TableSettings) -> None:
    for rule in settings.cohort.exclude:
        text = table.column(settings.columns.get(rule.column, rule.column))
        listed = text.str.casefold().isin([value.strip().casefold() for value in rule.values])
        rows.drop(listed | (is_missing(text) & rule.missing), rule.reason)


def _check_sample_ids(columns: Columns) -> None:
    ids = columns.text("sample_id")
    columns.refuse("sample_id", ids == "", "the id is empty. Give every sample one")
    columns.refuse("sample_id", ids.duplicated(keep=False), "ids repeat. Give each sample its own")


def _time_column(columns: Columns, settings: TableSettings) -> str:
    if settings.cohort.days_between_visits:
        return VISIT
    return columns.choose([*AGE_COLUMNS, "collection_date"])


def _ages(columns: Columns, settings: TableSettings) -> dict[str, pd.Series]:
    name = _time_column(columns, settings)
    if days_apart := settings.cohort.days_between_visits:
        return {"age_days": columns.check_ages(name, columns.visit_days(name, days_apart))}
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
        rows.merged_into = dict(zip(frame["sample_id"][shared], kept[shared], strict=True))
        for name in frame.columns.drop(["sample_id", "host_id"]):
            how = "mean" if pd.api.types.is_float_dtype(frame[name]) else "first"
            rows.frame[name] = days[name].transform(how)
    verb = "averaged into" if policy == "average" else "same host and day as"
    rows.drop(frame["sample_id"] != kept, f"{verb} " + kept)
