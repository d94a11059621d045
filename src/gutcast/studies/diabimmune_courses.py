"""DIABIMMUNE's antibiotic courses, which each subcohort's paper records in its own way."""

import logging
import tempfile
import zipfile
from pathlib import Path

import pandas as pd

from gutcast.errors import InputError, some_of
from gutcast.files.cells import is_missing
from gutcast.files.tables import Table, read_table
from gutcast.units import DAYS_PER_MONTH

log = logging.getLogger(__name__)

_FIELDS = ("drug", "symptom", "start_months", "duration_days")
_NOT_KNOWN = ["NK", "Not known", "Not_known"]
_T1D_HOST = "ID, E=Espoo, Finland, T=Tartu, Estonia"


def read_courses(
    abx: str | Path, karelia: str | Path, clinical_maps: str | Path
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The course table, and the recorded courses that it cannot hold for want of a date."""
    recorded = pd.concat([_abx_courses(abx), _karelia_courses(karelia)], ignore_index=True)
    is_dated = recorded["start_months"].notna()
    undated = recorded.loc[~is_dated, ["host_id", "drug"]].assign(reason="no start age")
    recorded = recorded[is_dated]
    types = recorded["drug"].map(_grouping(clinical_maps, "abx_name", "abx_grouping"))
    if len(unknown := recorded.loc[types.isna(), "drug"].dropna().unique()):
        log.warning("%s does not group %s; their type is Other.", clinical_maps, some_of(unknown))
    reasons = recorded["symptom"].map(_grouping(clinical_maps, "abx_reason", "reason_grouping"))
    durations = recorded["duration_days"]
    courses = recorded.assign(
        start_age_days=recorded["start_months"] * DAYS_PER_MONTH,
        duration_days=durations.fillna(round(durations.mean(), 0)),
        type=types.fillna("Other"),
        reason=reasons.fillna("Others"),
    )
    merged = courses.groupby(["host_id", "start_age_days"], as_index=False).agg(
        {"duration_days": "sum", "type": _joined, "reason": _joined}
    )
    return merged, undated


def t1d_course_counts(path: str | Path) -> pd.Series:
    """Courses by host in Kostic et al. 2015, which gives only a window of age for each."""
    table = read_table(path, sheet="Data", expect=[_T1D_HOST])
    drugs = [table.categories(name) for name in table.frame.columns if "antibiotic drug" in name]
    if not drugs:
        raise InputError(f"{path}: no column names an antibiotic drug. Is it Kostic's mmc2.xlsx?")
    return pd.concat(drugs, axis=1).notna().sum(axis=1).groupby(table.column(_T1D_HOST)).sum()


def _abx_courses(path: str | Path) -> pd.DataFrame:
    headers = ("Antibiotic type", "Symptoms", "Age (months)", "Duration (days)")
    with tempfile.TemporaryDirectory() as folder:
        table = read_table(_unzipped(path, folder), sheet="Antibiotics", expect=headers)
    return _parsed(table, table.column("Subject"), [table.column(name) for name in headers])


def _karelia_courses(path: str | Path) -> pd.DataFrame:
    table = read_table(path, sheet="Basics and medications", expect=["Participant"])
    columns = [column for name, column in table.frame.items() if "_AAB" in name]
    if not columns or len(columns) % len(_FIELDS):
        raise InputError(
            f"{path}: {len(columns)} columns hold _AAB, where groups of name, reason, start and "
            "duration were expected. Is it Vatanen's mmc2.xlsx of 2016?"
        )
    groups = (columns[i : i + len(_FIELDS)] for i in range(0, len(columns), len(_FIELDS)))
    return pd.concat([_parsed(table, table.column("Participant"), group) for group in groups])


def _parsed(table: Table, hosts: pd.Series, columns: list[pd.Series]) -> pd.DataFrame:
    """One course for each row in which any of the four columns is filled."""
    cells = pd.DataFrame(dict(zip(_FIELDS, columns, strict=True)))
    cells = cells[~cells.apply(is_missing).all(axis=1)]
    known = Table(table.path, cells.replace(_NOT_KNOWN, ""), table.decimal_mark)
    return known.frame.mask(known.frame == "").assign(
        host_id=hosts[cells.index], **{name: known.numbers(name) for name in _FIELDS[2:]}
    )


def _unzipped(path: str | Path, folder: str) -> str | Path:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if name.endswith(".xls") and not name.startswith("__MACOSX"):
                    return archive.extract(name, folder)
    return path


def _grouping(path: str | Path, sheet: str, group: str) -> dict[str, str]:
    table = read_table(path, sheet=sheet, expect=[sheet, group])
    return dict(zip(table.column(sheet), table.column(group), strict=True))


def _joined(groups: pd.Series) -> str:
    return ", ".join(sorted(set(groups)))
