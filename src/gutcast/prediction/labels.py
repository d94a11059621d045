"""Which samples of exposed hosts are positive, and which negative."""

import pandas as pd

from gutcast.stats.alignment import is_young_enough
from gutcast.stats.scored_cohort import ScoredCohort
from gutcast.units import TOLERANCE_DAYS


def label_samples(scored: ScoredCohort) -> pd.DataFrame:
    """Labelled samples by host and age, with `positive` and the `gap_days` since the last sample.

    Positive: a host's first sample after its first course, if within `effect_bins` units of it.
    Negative: any sample before that course, but the host's first. Hosts whose first course
    precedes their first sample have no history to depart from, and are left out.
    """
    settings, courses = scored.config.statistics, scored.courses
    rows = scored.samples[scored.samples["host_exposed"]]
    rows = rows[is_young_enough(rows["aligned_age_days"], settings)]
    first_start = courses[courses["exposure"] == 1].set_index("host_id")["start_age_days"]
    since = rows["aligned_age_days"] - rows["host_id"].map(first_start).astype(float)
    has_history = since.groupby(rows["host_id"]).transform("min") <= TOLERANCE_DAYS
    gap_days = rows.groupby("host_id")["age_days"].diff()
    first_after = (rows["exposure_count"] == 1) & ~rows.duplicated(["host_id", "exposure_count"])
    positive = first_after & (since <= settings.effect_days + TOLERANCE_DAYS)
    negative = (rows["exposure_count"] == 0) & gap_days.notna()
    labelled = rows.assign(positive=positive, gap_days=gap_days)
    return labelled[has_history & (positive | negative)].reset_index(drop=True)
