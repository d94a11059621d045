"""Uncalibrated forecasts of a sample table, each host by the forecaster that left out its fold."""

import numpy as np
import pandas as pd

from gutcast.forecast.encoding import Encoding
from gutcast.forecast.folds import NO_FOLD, forecast_held_out
from gutcast.forecast.interface import Forecaster

SAMPLE_COLUMNS = ["sample_id", "host_id", "age_days", "split"]
MAX_CUTOFFS_PER_HOST = 64  # pairs grow with the square of a series' length
CHUNK_SAMPLES = 200_000


def _fold_of_paths(folds: pd.Series | None, rows: np.ndarray) -> np.ndarray:
    """Without `folds`, all hosts count as new."""
    return np.full(len(rows), NO_FOLD) if folds is None else folds.to_numpy()[rows[:, 0]]


def forecast_samples(
    forecaster: Forecaster,
    encoding: Encoding,
    samples: pd.DataFrame,
    hidden: pd.Series | None = None,
    folds: pd.Series | None = None,
) -> pd.DataFrame:
    """One row a sample and measured target, forecast without the targets of `hidden` samples."""
    paths, rows = encoding.paths(samples)
    shown = paths if hidden is None else paths.hide_targets(hidden.to_numpy()[rows])
    fold = _fold_of_paths(folds, rows)
    mean, sd = forecast_held_out(forecaster, shown, fold)
    cells = path, sample, target = np.nonzero(~np.isnan(paths.targets))
    return (
        samples[SAMPLE_COLUMNS]
        .iloc[rows[path, sample]]
        .assign(
            target=np.array(encoding.targets, dtype=object)[target],
            observed=paths.targets[cells],
            mean=mean[cells],
            sd=sd[cells],
            gap_days=shown.days_since_target()[cells],
            fold=fold[path],
        )
        .reset_index(drop=True)
    )


def forecast_pairs(
    forecaster: Forecaster,
    encoding: Encoding,
    samples: pd.DataFrame,
    folds: pd.Series | None = None,
) -> pd.DataFrame:
    """Forecast every sample from each earlier sample as the last one whose targets are known.

    One row a pair and target. `steps` counts the samples from the cut-off to the one forecast.
    """
    paths, rows = encoding.paths(samples)
    fold = _fold_of_paths(folds, rows)
    stride = -(-paths.length // MAX_CUTOFFS_PER_HOST)
    position = np.arange(paths.age.shape[1])
    paths_cut, cutoffs = np.nonzero(
        (position < paths.length[:, None] - 1) & (position % stride[:, None] == 0)
    )
    parts = []
    chunks = max(len(cutoffs) * len(position) // CHUNK_SAMPLES, 1)
    for chunk in np.array_split(np.arange(len(cutoffs)), chunks):
        path, cutoff = paths_cut[chunk], cutoffs[chunk]
        whole = paths.take(path)
        later = np.arange(whole.age.shape[1]) > cutoff[:, None]
        mean, sd = forecast_held_out(forecaster, whole.hide_targets(later), fold[path])
        # A cut-off whose own target is missing would repeat the pairs of an earlier one.
        anchored = ~np.isnan(paths.targets[path, cutoff])[:, None]
        cells = row, sample, target = np.nonzero(
            later[..., None] & anchored & ~np.isnan(whole.targets)
        )
        named = samples[["sample_id", "host_id", "age_days"]].iloc[rows[path[row], sample]]
        cutoff_age = whole.age[row, cutoff[row]]
        parts.append(
            named.assign(
                cutoff_age_days=cutoff_age,
                steps=sample - cutoff[row],
                target=np.array(encoding.targets, dtype=object)[target],
                gap_days=whole.age[row, sample] - cutoff_age,
                observed=whole.targets[cells],
                mean=mean[cells],
                sd=sd[cells],
                fold=fold[path[row]],
            )
        )
    return pd.concat(parts, ignore_index=True)
