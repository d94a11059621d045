"""Negative controls: the exposure tests on held-out reference hosts, at cut-offs without a course.

A host may serve at several cut-offs. The boxes and effects count each of those, the intervals
resample hosts, and the tests take one mean a host and bin.
"""

import numpy as np
import pandas as pd

from gutcast.stats.alignment import REFERENCE_BIN, bin_of, is_young_enough, last_in_each_bin
from gutcast.stats.bins import BOX_COLUMNS, TEST_COLUMNS, box_of, with_holm
from gutcast.stats.inference import host_weights, interval, wilcoxon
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
    return _corrected(table)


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
    return _corrected(pd.concat(tables[1:] or tables, ignore_index=True))


def _corrected(tests: pd.DataFrame) -> pd.DataFrame:
    """All targets are one family, as in the tests that these are controls of."""
    return with_holm(tests, [pd.Series(0, index=tests.index)])


def _thinned(days: range) -> range:
    return days[:: len(days) // MAX_CUTOFFS_PER_HOST + 1]


def _held_out(scored: ScoredCohort, pairs: pd.DataFrame) -> pd.DataFrame:
    samples = scored.samples
    young = is_young_enough(samples["aligned_age_days"], scored.config.statistics)
    has_pairs = samples["host_id"].isin(pairs["host_id"].unique())
    return samples[young & has_pairs & (samples["split"] != "test")]


def _compare_with_before(
    rows: pd.DataFrame, bins_after: int, least: int, weights: pd.DataFrame
) -> pd.DataFrame:
    """Like `compare_bins`, for rows of host_id, episode, bin and value; a host is tested once."""
    values = rows.set_index(["host_id", "episode", "bin"])["value"].unstack()
    values = values.reindex(columns=range(REFERENCE_BIN, bins_after)).astype(float)
    changes = values.sub(values[REFERENCE_BIN], axis=0)
    by_host = values.groupby("host_id")
    sums, counts, means = by_host.sum(), by_host.count(), by_host.mean()
    host_changes = changes.groupby("host_id").mean()
    drawn = weights.loc[sums.index].T
    resampled = (drawn @ sums) / (drawn @ counts).replace(0, np.nan)
    before, records = values[REFERENCE_BIN].dropna(), []
    for number in values.columns:
        own, change = values[number].dropna(), host_changes[number].dropna()
        record: dict[str, object] = {"bin": number, "n": len(own), **box_of(own)}
        records.append(record)
        if number == REFERENCE_BIN:
            continue
        record |= {"n_reference": len(before), "n_pairs": changes[number].count()}
        sides = means[number].dropna(), means[REFERENCE_BIN].dropna()
        if min(map(len, sides)) < least:
            place = "this bin" if len(sides[0]) < least else "the reference bin"
            record["note"] = f"fewer than {least} hosts in {place}"
            continue
        effects = (resampled[number] - resampled[REFERENCE_BIN]).to_numpy(dtype=float)
        record["effect"] = own.mean() - before.mean()
        record["effect_low"], record["effect_high"] = interval(effects)
        record["p_mannwhitney"] = _rank_sum_p(*sides)
        if len(change) < least:
            record["note"] = f"fewer than {least} hosts in both bins"
        else:
            record["p_wilcoxon"] = wilcoxon(change, "greater")
    table = pd.DataFrame(records).reindex(columns=[*TEST_COLUMNS, *BOX_COLUMNS])
    return table.astype({"n_reference": "Int64", "n_pairs": "Int64", "note": str})


def _rank_sum_p(later: pd.Series, before: pd.Series) -> float:
    """Exact for few hosts only: the controls make many tests, and exact ones are slow."""
    from scipy.stats import mannwhitneyu

    return float(mannwhitneyu(later.to_numpy(), before.to_numpy(), alternative="greater").pvalue)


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
        table = _compare_with_before(kept, bins_after, settings.min_samples, weights)
        tables.append(table.assign(target=target))
    return pd.concat(tables, ignore_index=True)[["target", *TEST_COLUMNS, *BOX_COLUMNS]]
