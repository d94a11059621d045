"""Negative controls: the exposure tests on held-out reference hosts, at cut-offs without a course.

A host may serve at several cut-offs. The boxes and effects count each of those, the intervals
resample hosts, and the tests take one mean a host and bin.
"""

import numpy as np
import pandas as pd

from gutcast.stats.alignment import REFERENCE_BIN, bin_of, is_young_enough, last_in_each_bin
from gutcast.stats.bins import BOX_COLUMNS, TEST_COLUMNS, compare_bins, with_holm
from gutcast.stats.inference import host_weights, mann_whitney, wilcoxon
from gutcast.stats.scored_cohort import ScoredCohort

MAX_CUTOFFS_PER_HOST = 100


def horizon_check(scored: ScoredCohort, pairs: pd.DataFrame) -> pd.DataFrame:
    """Cut-offs at regular ages: do scores stay level as the forecast reaches further ahead?"""
    settings = scored.config.statistics
    every = int(settings.unit_days)
    spans = _held_out(scored, pairs).groupby("host_id")["age_days"].agg(["min", "max"])
    cutoffs = [
        (host, float(day))
        for host, first, last in spans.itertuples()
        for day in _thinned(range(int(first // every + 1) * every, int(last) + 1, every))
    ]
    table = _test_cutoffs(scored, pairs, cutoffs, settings.horizon_bins)
    return with_holm(table, ["target"])


def placebo_check(scored: ScoredCohort, pairs: pd.DataFrame) -> pd.DataFrame:
    """Each real course's start is given to a random held-out host that was sampled by then."""
    settings, courses = scored.config.statistics, scored.courses
    rng = np.random.default_rng(scored.config.seed)
    first_age = _held_out(scored, pairs).groupby("host_id")["age_days"].min()
    courses = courses[is_young_enough(courses["start_age_days"], settings)]
    tables = [pd.DataFrame(columns=["target", "exposure", *TEST_COLUMNS, *BOX_COLUMNS])]
    for n in scored.exposures:
        starts = courses["start_age_days"][courses["exposure"] == n]
        cutoffs = {
            (rng.choice(first_age.index[first_age < start]), start)
            for start in starts[starts > first_age.min()]
        }
        table = _test_cutoffs(scored, pairs, sorted(cutoffs), settings.bins_after)
        tables.append(table.assign(exposure=n))
    return with_holm(pd.concat(tables[1:] or tables, ignore_index=True), ["target"])


def _thinned(days: range) -> range:
    return days[:: len(days) // MAX_CUTOFFS_PER_HOST + 1]


def _held_out(scored: ScoredCohort, pairs: pd.DataFrame) -> pd.DataFrame:
    samples = scored.samples
    young = is_young_enough(samples["aligned_age_days"], scored.config.statistics)
    has_pairs = samples["host_id"].isin(pairs["host_id"].unique())
    return samples[young & has_pairs & (samples["split"] != "test")]


def _tests_over_hosts(rows: pd.DataFrame, table: pd.DataFrame, least: int) -> pd.DataFrame:
    """The table of `compare_bins`, with p-values in which a host counts once."""
    values = rows.set_index(["host_id", "episode", "bin"])["value"].unstack()
    values = values.reindex(columns=table["bin"])
    means = values.groupby("host_id").mean()
    changes = values.sub(values[REFERENCE_BIN], axis=0).groupby("host_id").mean()
    before = means[REFERENCE_BIN].dropna()
    table = table.set_index("bin").assign(p_mannwhitney=np.nan, p_wilcoxon=np.nan)
    for number in table.index.drop(REFERENCE_BIN):
        later, change = means[number].dropna(), changes[number].dropna()
        if min(len(later), len(before)) >= least:
            table.loc[number, "p_mannwhitney"] = mann_whitney(later, before, "greater")
        if len(change) >= least:
            table.loc[number, "p_wilcoxon"] = wilcoxon(change, "greater")
        elif pd.isna(table.loc[number, "note"]):
            table.loc[number, "note"] = f"fewer than {least} hosts in both bins"
    return table.reset_index()


def _test_cutoffs(
    scored: ScoredCohort, pairs: pd.DataFrame, cutoffs: list[tuple[str, float]], bins_after: int
) -> pd.DataFrame:
    settings = scored.config.statistics
    episodes = pd.DataFrame(cutoffs, columns=["host_id", "start"]).astype(
        {"host_id": str, "start": float}
    )
    samples = _held_out(scored, pairs)[["sample_id", "host_id", "age_days"]]
    rows = episodes.reset_index(names="episode").merge(samples)
    rows["bin"] = bin_of(rows["age_days"] - rows["start"], settings)
    rows = rows[rows["bin"].between(-settings.bins_before, bins_after - 1)].sort_values("start")
    weights = host_weights(rows["host_id"], settings.resamples, scored.config.seed)
    by_target = pairs.groupby("target").indices
    tables = []
    for target in scored.config.targets:
        own = pairs[["sample_id", "cutoff_age_days", "score"]].iloc[by_target.get(target, [])]
        own = own.astype({"cutoff_age_days": float}).sort_values("cutoff_age_days")
        # A later sample is forecast from its host's last sample before the cut-off.
        ahead = pd.merge_asof(
            rows,
            own,
            left_on="start",
            right_on="cutoff_age_days",
            by="sample_id",
            allow_exact_matches=False,
        )
        one_step = ahead["sample_id"].map(scored.values(target, "score", 0))
        ahead["value"] = ahead["score"].where(ahead["bin"] >= 0, one_step)
        kept = last_in_each_bin(ahead.dropna(subset="value"), by="episode")
        bins = range(REFERENCE_BIN, bins_after)
        table = compare_bins(kept, bins, settings.min_samples, weights, paired_by="episode")
        tables.append(_tests_over_hosts(kept, table, settings.min_samples).assign(target=target))
    return pd.concat(tables, ignore_index=True)[["target", *TEST_COLUMNS, *BOX_COLUMNS]]
