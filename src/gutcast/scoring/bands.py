"""Forecast bands between the samples of a few example hosts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gutcast.forecast.folds import forecast_held_out
from gutcast.scoring.model import CalibratedModel, with_cohort

POINTS = 120
HOSTS_PER_GROUP = 3


def example_hosts(samples: pd.DataFrame) -> list[str]:
    """The most often sampled validation and exposed hosts: chosen without a look at any score."""
    chosen: list[str] = []
    for split in ("validation", "test"):
        counts = samples.loc[samples["split"] == split, "host_id"].value_counts().sort_index()
        counts = counts.drop(chosen, errors="ignore")
        chosen += list(counts.sort_values(ascending=False, kind="stable").index[:HOSTS_PER_GROUP])
    return chosen


def forecast_bands(model: CalibratedModel, samples: pd.DataFrame) -> pd.DataFrame:
    """The mean and 90 % interval for a sample taken at each age, given the earlier ones."""
    model = with_cohort(model, samples)
    bands = []
    for host in example_hosts(samples):
        own = samples[samples["host_id"] == host]
        fold = int(model.folds_of(own).iloc[0])
        calibration = model.calibration_of(fold)
        band = calibration.scale(_host_band(model, own, fold))
        distribution = calibration.distribution(band)
        low, high = distribution.quantile(0.05), distribution.quantile(0.95)
        bands.append(band.assign(host_id=host, low=low, high=high))
    columns = ["host_id", "target", "age_days", "mean", "low", "high"]
    return pd.concat(bands, ignore_index=True)[columns]


def _host_band(model: CalibratedModel, samples: pd.DataFrame, fold: int) -> pd.DataFrame:
    host, _ = model.encoding.paths(samples)
    sampled = host.age[0]
    grid = np.linspace(sampled[0], sampled[-1], POINTS)
    ages = np.unique(np.concatenate([grid, sampled, sampled[:-1] + 1e-3]))
    # Each age gets a path of its own, on which it replaces the next real sample.
    position = np.searchsorted(sampled, ages).clip(max=len(sampled) - 1)
    copies = host.take(np.zeros(len(ages), dtype=int))
    from_here = np.arange(len(sampled)) >= position[:, None]
    paths = replace(
        copies.hide_targets(from_here),
        age=np.where(from_here, ages[:, None], copies.age),
        length=position + 1,
    )
    cells = np.arange(len(ages)), position
    mean, sd = forecast_held_out(model.forecaster, paths, np.full(len(paths), fold))
    targets = model.encoding.targets
    return pd.DataFrame(
        {
            "target": np.tile(targets, len(ages)),
            "age_days": np.repeat(ages, len(targets)),
            "mean": mean[cells].ravel(),
            "sd": sd[cells].ravel(),
            "gap_days": paths.days_since_target()[cells].ravel(),
        }
    )
