"""Whether forecasts of held-out reference hosts are as sure as they should be.

A host's errors go together, so every test and interval here counts hosts, not samples.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from gutcast.cohort.pace import usual_gap_days
from gutcast.scoring.crossvalidation import days_in_words

Z_EDGES = np.linspace(-4, 4, 25)
GAP_CLASSES = 4
TAIL = 0.05
ALARM = 0.01  # each of three tests raises a false alarm this rarely
# Smaller departures do no harm, however certain a large cohort makes them.
HARMLESS_RATE, HARMLESS_DISTANCE = 0.015, 0.03
# A pass needs enough hosts for the tests to fail, and must rule out twice the nominal tail rate.
MIN_HOSTS, MAX_TAIL_RATE = 8, 0.10
LEVELS = np.linspace(0.01, 0.99, 99)
SIGN_FLIPS = 1999
HORIZON_EDGES = np.array([1.5, 3, 6, 12, 24, 48, np.inf])  # in usual gaps between samples
CALIBRATION_COLUMNS = [
    *("target", "n", "hosts", "rmse", "nll", "coverage_90", "left_tail_rate", "ks_p", "coverage_p"),
    *("calibrated", "verdict", "tail_rate", "tail_rate_low", "tail_rate_high", "tail_p"),
]
TAIL_RATE_COLUMNS = [
    *("target", "horizon", "from_days", "to_days", "n", "hosts"),
    *("tail_rate", "tail_rate_low", "tail_rate_high"),
]


def _one_step(scores: pd.DataFrame) -> pd.DataFrame:
    return scores[scores["held_out"] & (scores["split"] != "test") & (scores["cutoff"] == 0)]


def rate_over_hosts(
    hits: pd.Series, hosts: pd.Series, nominal: float
) -> tuple[float, float, float, float]:
    """A share, its 95 % interval, and the two-sided p-value of its being `nominal`.

    These are the exact binomial ones at an effective sample size: that which gives the variance
    seen between hosts, less an allowance for having few hosts to see it in (as Korn and Graubard
    do for surveys).
    """
    host, names = pd.factorize(hosts)
    rate, n = float(hits.mean()), len(hits)
    if len(names) < 2:
        return rate, 0.0, 1.0, 1.0
    deviations = np.bincount(host, hits.to_numpy(dtype=float) - rate)
    variance = np.sum(deviations**2) / n**2 * len(names) / (len(names) - 1)
    size = min(rate * (1 - rate) / variance, n) if variance > 0 else n
    size *= (special.stdtrit(n - 1, 0.975) / special.stdtrit(len(names) - 1, 0.975)) ** 2
    yes, no = rate * size, (1 - rate) * size
    low = special.betaincinv(yes, no + 1, 0.025) if yes else 0.0
    high = special.betaincinv(yes + 1, no, 0.975) if no else 1.0
    as_many = special.betainc(yes, no + 1, nominal) if yes else 1.0
    as_few = special.betainc(no, yes + 1, 1 - nominal) if no else 1.0
    return rate, float(low), float(high), float(min(2 * as_many, 2 * as_few, 1))


def uniformity_over_hosts(normal_scores: pd.Series, hosts: pd.Series) -> tuple[float, float]:
    """The Kolmogorov-Smirnov distance at each percentile, and its p-value.

    If forecasts are calibrated, each host's departure from the diagonal has mean zero. Turning
    hosts' departures over at random shows how large their sum can be by chance.
    """
    host, names = pd.factorize(hosts)
    counts = np.zeros((len(names), len(LEVELS) + 1))
    np.add.at(counts, (host, np.searchsorted(special.ndtri(LEVELS), normal_scores)), 1)
    below = counts.cumsum(axis=1)
    departures = (below[:, :-1] - below[:, -1:] * LEVELS) / len(host)
    distance = np.abs(departures.sum(axis=0)).max()
    as_far = np.abs(_random_signs(len(names)) @ departures).max(axis=1) >= distance - 1e-12
    return float(distance), float((1 + as_far.sum()) / (1 + SIGN_FLIPS))


@lru_cache(maxsize=8)
def _random_signs(hosts: int) -> np.ndarray:
    return np.random.default_rng(0).choice([-1.0, 1.0], (SIGN_FLIPS, hosts))


def _in_tail(rows: pd.DataFrame) -> pd.Series:
    return rows["score"] > -np.log(TAIL)


def calibration(scores: pd.DataFrame) -> pd.DataFrame:
    """One row a target, on the one-step forecasts of held-out reference samples."""
    records = []
    for target, rows in _one_step(scores).groupby("target"):
        z, hosts = rows["normal_score"], rows["host_id"]
        distance, ks_p = uniformity_over_hosts(z, hosts)
        coverage, _, _, coverage_p = rate_over_hosts(z.abs() <= special.ndtri(0.95), hosts, 0.9)
        tail_rate, low, high, tail_p = rate_over_hosts(_in_tail(rows), hosts, TAIL)
        if (
            (ks_p < ALARM and distance > HARMLESS_DISTANCE)
            or (coverage_p < ALARM and abs(coverage - 0.9) > HARMLESS_RATE)
            or (tail_p < ALARM and abs(tail_rate - TAIL) > HARMLESS_RATE)
        ):
            verdict = "not calibrated"
        elif hosts.nunique() < MIN_HOSTS or high > MAX_TAIL_RATE:
            verdict = "too few to tell"
        else:
            verdict = "calibrated"
        records.append(
            {
                "target": target,
                "n": len(rows),
                "hosts": hosts.nunique(),
                "rmse": np.sqrt(((rows["observed"] - rows["mean"]) ** 2).mean()),
                "nll": -rows["log_density"].mean(),
                "coverage_90": coverage,
                "left_tail_rate": (z < special.ndtri(TAIL)).mean(),
                "ks_p": ks_p,
                "coverage_p": coverage_p,
                "calibrated": verdict == "calibrated",
                "verdict": verdict,
                "tail_rate": tail_rate,
                "tail_rate_low": low,
                "tail_rate_high": high,
                "tail_p": tail_p,
            }
        )
    return pd.DataFrame(records, columns=CALIBRATION_COLUMNS)


def tail_rates(scores: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """The share of held-out p-values under 0.05: one step ahead, and by doubling horizons."""
    one_step = _one_step(scores)
    edges = HORIZON_EDGES * usual_gap_days(one_step.drop_duplicates("sample_id"))
    groups = [("one step", np.nan, np.nan, one_step)]
    for start, end in pairwise(edges):
        rows = pairs[pairs["gap_days"].between(start, end, inclusive="left")]
        end = min(end, pairs["gap_days"].max())
        groups.append((_days_between(start, end), start, end, rows))
    records = [
        (target, horizon, start, end, len(own), own["host_id"].nunique(), *rate[:3])
        for horizon, start, end, rows in groups
        for target, own in rows.groupby("target")
        for rate in [rate_over_hosts(_in_tail(own), own["host_id"], TAIL)]
    ]
    table = pd.DataFrame(records, columns=TAIL_RATE_COLUMNS)
    return table.sort_values("target", kind="stable", ignore_index=True)


def _days_between(start: float, end: float) -> str:
    return " to ".join(dict.fromkeys(map(days_in_words, (start, end)))) + " days"


def z_histograms(scores: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Densities of normal scores: one step ahead, and by gap with and without scaling."""
    tables = [
        _histogram(rows, "normal_score").assign(target=target, gaps="one step", scaled=True)
        for target, rows in _one_step(scores).groupby("target")
    ]
    for target, own in pairs.groupby("target"):
        rank = own["gap_days"].rank(method="min", pct=True)
        for _, rows in own.groupby(np.ceil(rank * GAP_CLASSES)):
            gaps = _days_between(rows["gap_days"].min(), rows["gap_days"].max())
            for scaled, z in ((False, "unscaled_normal_score"), (True, "normal_score")):
                tables.append(_histogram(rows, z).assign(target=target, gaps=gaps, scaled=scaled))
    columns = ["target", "gaps", "scaled", "n", "rms", "ks_p", "z", "density", "normal_density"]
    return pd.concat(tables)[columns]


def _histogram(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The outer bars hold everything beyond them."""
    z = rows[column]
    density, _ = np.histogram(z.clip(Z_EDGES[0], Z_EDGES[-1]), Z_EDGES, density=True)
    centres = (Z_EDGES[1:] + Z_EDGES[:-1]) / 2
    columns = {
        "z": centres,
        "density": density,
        "normal_density": np.exp(-(centres**2) / 2) / np.sqrt(2 * np.pi),
        "n": len(z),
        "rms": np.sqrt((z**2).mean()),
        "ks_p": uniformity_over_hosts(z, rows["host_id"])[1],
    }
    return pd.DataFrame(columns)
