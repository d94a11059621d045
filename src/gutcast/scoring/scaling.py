"""Scaling factors: how much wider a forecast must be, the longer ago the last known target was.

For held-out hosts, each sample is forecast from every earlier cut-off, which gives z-scores at
gaps Δ. The factor at Δ is the root mean square of z within a window around Δ, smoothed by a
trailing mean and made non-decreasing (Adamov et al. 2025, "computation of scaling factors").
"""

import numpy as np
import pandas as pd

from gutcast.cohort.pace import usual_gap_days
from gutcast.config.scoring import Scaling

MAX_CURVE_POINTS = 20_000


def curve_step(samples: pd.DataFrame) -> float:
    """Days between the points of the curve: one, halved until it is within the usual gap."""
    finest = max(usual_gap_days(samples), np.ptp(samples["age_days"]) / MAX_CURVE_POINTS, 1e-6)
    return float(min(2 ** np.floor(np.log2(finest)), 1))


def fit_scaling(
    pairs: pd.DataFrame, targets: list[str], settings: Scaling, step: float = 1, min_pairs: int = 1
) -> pd.DataFrame:
    """One row a target and `step` days: gap_days, pairs, rms, smoothed, scaling_factor.

    A window with fewer than `min_pairs` pairs has no rms, and so cannot raise the factor.
    """
    curves = [
        _fit_curve(pairs[pairs["target"] == target], settings, step, min_pairs)
        for target in targets
    ]
    return (
        pd.concat(curves, keys=targets, names=["target"])
        .reset_index("target")
        .reset_index(drop=True)
    )


def _fit_curve(pairs: pd.DataFrame, settings: Scaling, step: float, min_pairs: int) -> pd.DataFrame:
    window_days, from_days, smoothing_days = settings.in_days()
    order = np.argsort(pairs["gap_days"].to_numpy(), kind="stable")
    gaps, z = (pairs[name].to_numpy(dtype=float)[order] for name in ("gap_days", "z"))
    days = np.arange(int(gaps.max(initial=0) / step) + 1) * (step if step < 1 else 1)
    first = np.searchsorted(gaps, days - window_days, side="left")
    last = np.searchsorted(gaps, days + window_days, side="right")
    squares, count = np.append(0, np.cumsum(z**2)), last - first
    enough = np.where(count >= min_pairs, count, np.nan)
    rms = pd.Series(np.sqrt((squares[last] - squares[first]) / enough))
    scaled = days >= from_days
    points = max(round(smoothing_days / step), 1)
    smoothed = rms.where(scaled, 1).rolling(points, min_periods=1).mean()
    curve = {"gap_days": days, "pairs": count, "rms": rms.where(scaled), "smoothed": smoothed}
    return pd.DataFrame(curve).assign(scaling_factor=smoothed.cummax().ffill().fillna(1))


def scaling_at(scaling: pd.DataFrame, target: np.ndarray, gap_days: np.ndarray) -> np.ndarray:
    """The last factor holds beyond the curve. With no earlier target there is no gap, and 1."""
    factors, curves = np.ones(len(gap_days)), scaling.groupby("target").indices
    days, values = scaling[["gap_days", "scaling_factor"]].to_numpy(dtype=float).T
    codes, names = pd.factorize(target)
    for code, name in enumerate(names):
        rows, curve = (codes == code) & ~np.isnan(gap_days), curves[name]
        point = np.searchsorted(days[curve], gap_days[rows] + 1e-6, side="right") - 1
        factors[rows] = values[curve][point]
    return factors
