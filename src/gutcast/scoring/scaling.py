"""Scaling factors: how much wider a forecast must be, the longer ago the last known target was.

For held-out hosts, each sample is forecast from every earlier cut-off, which gives z-scores at
gaps Δ. The factor at Δ is the root mean square of z within a window around Δ, smoothed by a
trailing mean and made non-decreasing (Adamov et al. 2025, "computation of scaling factors").
"""

import numpy as np
import pandas as pd

from gutcast.config.scoring import Scaling
from gutcast.forecast.interface import Forecaster
from gutcast.forecast.paths import Paths

MAX_CUTOFFS_PER_HOST = 64  # pairs grow with the square of a series' length
CHUNK_SAMPLES = 200_000


def forecast_pairs(forecaster: Forecaster, paths: Paths, targets: list[str]) -> pd.DataFrame:
    """Forecast every sample from each earlier sample as the last one whose targets are known.

    One row a pair and target: path, cutoff, sample (positions in `paths`), target, gap_days,
    observed, mean, sd, z.
    """
    stride = -(-paths.length // MAX_CUTOFFS_PER_HOST)
    position = np.arange(paths.age.shape[1])
    path, cutoff = np.nonzero(
        (position < paths.length[:, None] - 1) & (position % stride[:, None] == 0)
    )
    parts = []
    chunks = max(len(path) * len(position) // CHUNK_SAMPLES, 1)
    for rows in np.array_split(np.arange(len(path)), chunks):
        whole = paths.take(path[rows])
        later = np.arange(whole.age.shape[1]) > cutoff[rows, None]
        mean, sd = forecaster.forecast(whole.hide_targets(later))
        # A cut-off whose own target is missing would repeat the pairs of an earlier one.
        anchored = ~np.isnan(paths.targets[path[rows], cutoff[rows]])[:, None]
        cells = row, sample, target = np.nonzero(
            later[..., None] & anchored & ~np.isnan(whole.targets)
        )
        columns = {
            "path": path[rows][row],
            "cutoff": cutoff[rows][row],
            "sample": sample,
            "target": np.array(targets)[target],
            "gap_days": whole.age[row, sample] - whole.age[row, cutoff[rows][row]],
            "observed": whole.targets[cells],
            "mean": mean[cells],
            "sd": sd[cells],
        }
        parts.append(pd.DataFrame(columns))
    pairs = pd.concat(parts, ignore_index=True)
    return pairs.assign(z=(pairs["observed"] - pairs["mean"]) / pairs["sd"])


def fit_scaling(pairs: pd.DataFrame, targets: list[str], settings: Scaling) -> pd.DataFrame:
    """One row a target and whole day: gap_days, pairs, rms, smoothed, scaling_factor."""
    curves = [_fit_curve(pairs[pairs["target"] == target], settings) for target in targets]
    return (
        pd.concat(curves, keys=targets, names=["target"])
        .reset_index("target")
        .reset_index(drop=True)
    )


def _fit_curve(pairs: pd.DataFrame, settings: Scaling) -> pd.DataFrame:
    pairs = pairs.sort_values("gap_days")
    gaps = pairs["gap_days"].to_numpy()
    days = np.arange(int(gaps.max(initial=0)) + 1)
    first = np.searchsorted(gaps, days - settings.window_days, side="left")
    last = np.searchsorted(gaps, days + settings.window_days, side="right")
    squares = np.append(0, np.cumsum(pairs["z"].to_numpy() ** 2))
    count = last - first
    rms = pd.Series(np.sqrt((squares[last] - squares[first]) / np.where(count, count, np.nan)))
    scaled = days >= settings.from_days
    smoothed = rms.where(scaled, 1).rolling(settings.smoothing_days, min_periods=1).mean()
    curve = {"gap_days": days, "pairs": count, "rms": rms.where(scaled), "smoothed": smoothed}
    return pd.DataFrame(curve).assign(scaling_factor=smoothed.cummax().ffill().fillna(1))


def scaling_at(scaling: pd.DataFrame, target: np.ndarray, gap_days: np.ndarray) -> np.ndarray:
    """The last factor holds beyond the curve. With no earlier target there is no gap, and 1."""
    factors = np.ones(len(gap_days))
    for name, curve in scaling.groupby("target"):
        rows = (target == name) & ~np.isnan(gap_days)
        day = np.minimum(np.floor(gap_days[rows] + 1e-6), len(curve) - 1).astype(int)
        factors[rows] = curve["scaling_factor"].to_numpy()[day]
    return factors
