"""One number for each course's effect, and contrasts between them.

A host counts once before the course (its reference sample) and once after (the mean of its samples
in the first `effect_bins` bins). The effect is the difference of the two means over hosts, which
are largely different hosts. The paired effect is the mean change in those who have both.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gutcast.stats import inference
from gutcast.stats.alignment import last_in_each_bin
from gutcast.stats.bins import with_holm
from gutcast.stats.exposure import strata_of
from gutcast.stats.scored_cohort import METRICS, ScoredCohort

EFFECT_COLUMNS = [
    *("target", "metric", "exposure", "n_before", "n_after", "mean_before", "mean_after"),
    *("effect", "effect_low", "effect_high", "p_mixed", "alternative"),
    *("n_pairs", "paired_effect", "paired_low", "paired_high", "note"),
]
FINDING_COLUMNS = ["target", "finding", "estimate", "low", "high", "null"]


@dataclass(frozen=True)
class Effect:
    estimate: float
    resampled: np.ndarray

    def __sub__(self, other: "Effect") -> "Effect":
        return Effect(self.estimate - other.estimate, self.resampled - other.resampled)

    def with_interval(self) -> tuple[float, float, float]:
        return self.estimate, *inference.interval(self.resampled)


def _periods(scored: ScoredCohort, rows: pd.DataFrame) -> pd.DataFrame:
    rows = last_in_each_bin(rows)
    rows = rows[rows["bin"] < scored.config.statistics.effect_bins]
    return (
        rows.assign(after=rows["bin"] >= 0)
        .groupby(["host_id", "after"], as_index=False)["value"]
        .mean()
    )


def _mean(scored: ScoredCohort, by_host: pd.Series) -> Effect:
    if len(by_host) < scored.config.statistics.min_samples:
        return Effect(np.nan, np.full(scored.weights.shape[1], np.nan))
    return Effect(by_host.mean(), inference.resampled_means(by_host, by_host.index, scored.weights))


def _after_and_before(periods: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    values = periods.set_index("host_id")["value"]
    is_after = periods["after"].to_numpy(dtype=bool)
    return values[is_after], values[~is_after]


def _effect(scored: ScoredCohort, periods: pd.DataFrame) -> Effect:
    after, before = _after_and_before(periods)
    return _mean(scored, after) - _mean(scored, before)


def exposure_effects(
    scored: ScoredCohort, metrics: tuple[str, ...] = (*METRICS, "residual")
) -> pd.DataFrame:
    """`residual` is the target less its forecast: the effect in the target's own unit."""
    records = []
    for target, metric, exposure in scored.subjects(metrics):
        rows = scored.around(target, metric, exposure)
        periods = _periods(scored, rows)
        after, before = _after_and_before(periods)
        alternative = None if metric == "residual" else scored.alternative(metric)
        effect, p = _effect(scored, periods), np.nan
        if alternative and not np.isnan(effect.estimate):
            # Ranked before averaging: a mean of skewed scores has a higher median than one score.
            ranked = _periods(scored, inference.normalised(rows))
            fit = inference.mixed_model(ranked, ranked[["after"]], alternative)
            p = fit["p"].item()
        sizes = len(before), len(after), before.mean(), after.mean()
        changes = (after - before).dropna()
        unpaired = *effect.with_interval(), p, alternative
        paired = len(changes), *_mean(scored, changes).with_interval()
        records.append((target, metric, exposure, *sizes, *unpaired, *paired, scored.caveat))
    return with_holm(pd.DataFrame(records, columns=EFFECT_COLUMNS), ["metric"])


def score_findings(scored: ScoredCohort) -> pd.DataFrame:
    """Effects on the score: of each course, against the course before, and between two strata."""
    records = []
    for target in scored.config.targets:
        effects = {}
        for n in scored.exposures:
            for name, rows, _ in strata_of(scored, scored.around(target, "score", n), n):
                effects[n, name] = _effect(scored, _periods(scored, rows))
        findings = {f"course {n}": effects[n, "all"] for n in scored.exposures}
        for n in scored.exposures[1:]:
            findings[f"course {n} against course {n - 1}"] = (
                effects[n, "all"] - effects[n - 1, "all"]
            )
        for name, stratum in scored.config.statistics.strata.items():
            first, *others = stratum.labels
            for n in sorted(set(stratum.exposures) & set(scored.exposures)):
                for label in others:
                    contrast = effects[n, f"{name}: {label}"] - effects[n, f"{name}: {first}"]
                    findings[f"course {n}, {name}: {label} against {first}"] = contrast
        records += [
            (target, name, *effect.with_interval(), 0.0) for name, effect in findings.items()
        ]
    return pd.DataFrame(records, columns=FINDING_COLUMNS)
