"""ECAM (Bokulich et al. 2016): Qiita's sample metadata and the paper's table of courses."""

from pathlib import Path

import pandas as pd

from gutcast.files.tables import read_table
from gutcast.studies.tables import Sieve, StudyTables
from gutcast.units import DAYS_PER_MONTH

_AGE, _DURATION = "Exposure Age (Month)", "Duration (Days)"


def harmonise(metadata: str | Path, supplement: str | Path) -> StudyTables:
    table = read_table(metadata, expect=["sampleid", "host_subject_id", "day_of_life"])
    samples = pd.DataFrame(
        {
            "sample_id": table.column("sampleid"),
            "host_id": _host_id(table.column("host_subject_id")),
            "age_days": table.numbers("day_of_life"),
            "delivery_mode": table.categories("delivery").str.lower(),
            "diet": table.categories("diet"),
            "sex": table.categories("sex").str.lower(),
        }
    )
    sieve = Sieve(samples)
    sieve.drop(table.column("mom_child") == "M", "the mother's sample")
    courses, left_out = _courses(supplement)
    samples = sieve.kept.sort_values(["host_id", "age_days", "sample_id"])
    return StudyTables(samples, courses, sieve.dropped, left_out)


def _courses(supplement: str | Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The infants' systemic antibacterial courses, and the other rows with the reason."""
    table = read_table(supplement, sheet="Table.S5", expect=["Antibiotic", "Study ID", _AGE])
    host, drug, kind, indication = (
        table.column(name).str.replace(r"\s+", " ", regex=True)
        for name in ("Study ID", "Antibiotic", "Class", "Indication")
    )
    # The sheet gives no route. Mupirocin and, in infants, quinolones alone are given locally.
    is_local = indication.str.contains(r"\beye\b|conjunctivitis", case=False) | drug.isin(
        ["Mupirocin", "Ofloxacin"]
    )
    why = pd.Series("", index=host.index).case_when(
        [
            (host.str.contains("Mother"), "the mother's course"),
            (kind.isin(["anti-viral", "anti-fungal"]), "not an antibacterial"),
            (is_local, "applied to the eye, ear or skin"),
        ]
    )
    kept = table.keep(why == "")
    courses = pd.DataFrame(
        {
            "host_id": _host_id(kept.column("Study ID")),
            "start_age_days": kept.numbers(_AGE) * DAYS_PER_MONTH,
            "duration_days": kept.numbers(_DURATION),
            "type": kept.categories("Class"),
            "reason": indication[why == ""].str.lower(),
        }
    )
    left_out = pd.DataFrame({"host_id": _host_id(host), "drug": drug, "reason": why})
    return courses, left_out[why != ""]


def _host_id(text: pd.Series) -> pd.Series:
    """The metadata writes 18.0 where the workbook has 18."""
    return text.str.removesuffix(".0")
