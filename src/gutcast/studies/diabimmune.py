"""DIABIMMUNE (Vatanen et al. 2019): from SRA metadata and four workbooks to our two tables."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from gutcast.errors import InputError
from gutcast.files.tables import Table, read_table
from gutcast.studies.diabimmune_courses import read_courses, t1d_course_counts
from gutcast.studies.tables import Sieve, StudyTables
from gutcast.units import DAYS_PER_MONTH

_SHOTGUN_INSTRUMENT = "Illumina HiSeq 2500"
_FORMULA_UNTIL_DAY = 365


def harmonise(
    sra_metadata: str | Path,
    vatanen2019: str | Path,
    supplements: Mapping[str, str | Path],
    clinical_maps: str | Path,
    t1d_flag: str,
) -> StudyTables:
    """`supplements` holds the workbook of each subcohort: abx, karelia and t1d."""

    def sheet(name: str) -> Table:
        return read_table(vatanen2019, sheet=name, expect=["subjectID"])

    sieve = _one_run_a_host_and_day(_runs(sra_metadata), sheet("Samples"))
    courses, undated = read_courses(supplements["abx"], supplements["karelia"], clinical_maps)
    host, in_t1d = sieve.kept["host_id"], sieve.kept["batch"] == "t1d"
    t1d_courses = host.map(t1d_course_counts(supplements["t1d"]))
    sieve.drop(in_t1d & t1d_courses.isna(), "T1D subcohort: no record of the host's courses")
    if t1d_flag == "corrected":
        sieve.drop(in_t1d & (t1d_courses > 0), "T1D subcohort: the host had courses without dates")
    else:
        sieve.drop(in_t1d & (t1d_courses == 0), "T1D subcohort: left out of the published table")
    sieve.drop(
        host.isin(undated["host_id"]) & ~host.isin(courses["host_id"]),
        "none of the host's courses has a date",
    )
    if sieve.kept.empty:
        raise InputError(f"No 16S run of {sra_metadata} is in {vatanen2019}. Check both files.")
    samples = sieve.kept[["sample_id", "host_id", "age_days", "batch", "geo_location_name"]]
    birth = sheet("Pregnancy, birth")
    delivery = birth.flags("csection").map({True: "cesarean", False: "vaginal"})
    samples = samples.assign(
        delivery_mode=_by_host(samples, birth, delivery),
        sex=_by_host(samples, birth, birth.categories("gender").str.lower()),
        diet_milk=_milk(samples, sheet("Mlik")),  # sic
        diet_weaning=_weaning(samples, sheet("Early diet")),
    )
    return StudyTables(
        samples.sort_values(["host_id", "age_days"]), courses, sieve.dropped, undated
    )


def _runs(path: str | Path) -> pd.DataFrame:
    sra = read_table(path, expect=["ID", "Name", "Instrument"])
    return pd.DataFrame(
        {
            "sample_id": sra.column("ID"),
            "name": sra.column("Name"),
            "host_id": sra.column("Host Subject Id [run]"),
            "geo_location_name": sra.categories("Geo Loc Name [run]"),
            "instrument": sra.column("Instrument"),
            **{name.lower(): sra.numbers(name) for name in ("Bases", "Spots", "Bytes")},
        }
    )


def _one_run_a_host_and_day(runs: pd.DataFrame, sheet: Table) -> Sieve:
    listed = pd.DataFrame(
        {
            "name": sheet.column("sampleID"),
            "host_id": sheet.column("subjectID"),
            "batch": sheet.column("cohort"),
            "age_days": sheet.numbers("age_at_collection"),
        }
    )[sheet.categories("gid_16s").notna()].drop_duplicates(["name", "host_id"])
    runs = runs.merge(listed, on=["name", "host_id"], how="left").sort_values(
        ["spots", "bytes", "sample_id"], ascending=[False, False, True]
    )
    sieve = Sieve(runs)
    sieve.drop(runs["instrument"] == _SHOTGUN_INSTRUMENT, "a shotgun run")
    sieve.drop(runs["batch"].isna(), "not a 16S sample of Vatanen et al. 2019")
    sieve.drop(runs["age_days"].isna(), "no age")
    sieve.drop(sieve.kept.duplicated(["name", "bases", "spots"]), "a copy of another run")
    sieve.drop(
        sieve.kept.duplicated(["host_id", "age_days"]),
        "the host has a run with more reads on that day",
    )
    return sieve


def _by_host(samples: pd.DataFrame, sheet: Table, values: pd.Series) -> pd.Series:
    return samples["host_id"].map(values.groupby(sheet.column("subjectID")).first())


def _milk(samples: pd.DataFrame, sheet: Table) -> pd.Series:
    """Breast milk dominant (bd), mixed, or formula dominant (fd); missing where unknown."""
    age = samples["age_days"]
    exclusive_until = _by_host(samples, sheet, sheet.numbers("bf_length_exclusive").fillna(0))
    breast_until = _by_host(samples, sheet, sheet.numbers("bf_length"))
    later = age >= exclusive_until
    return pd.Series(None, index=samples.index, dtype=object).case_when(
        [
            (age < exclusive_until, "bd"),
            (later & (age <= breast_until), "mixed"),
            (later & breast_until.isna() & (age <= _FORMULA_UNTIL_DAY), "fd"),
        ]
    )


def _weaning(samples: pd.DataFrame, sheet: Table) -> pd.Series:
    months = sheet.numbers("start_month")
    first = months.where(months >= 1).groupby(sheet.column("subjectID")).transform("min")
    weaned_from = np.round(_by_host(samples, sheet, first))
    is_weaned = np.round(samples["age_days"] / DAYS_PER_MONTH) >= weaned_from
    return is_weaned.map({True: "yes", False: "no"}).where(weaned_from.notna())
