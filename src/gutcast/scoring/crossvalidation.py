"""Forecasters compared on held-out reference hosts, one step and months ahead.

A fold's hosts take no part in training, stopping, tails or scaling of the model that forecasts
them: its scaling factors come from the held-out pairs of the other folds.
"""

import numpy as np
import pandas as pd

from gutcast.cohort.split import assign_splits, groups_of
from gutcast.config import Config
from gutcast.config.model import variants_of
from gutcast.errors import InputError
from gutcast.forecast.presets import train
from gutcast.scoring import families
from gutcast.scoring.model import fit_tails, held_out_pairs
from gutcast.scoring.scaling import fit_scaling, scaling_at
from gutcast.scoring.scores import forecast_samples

HORIZON_TOLERANCE = 0.25  # a pair counts towards a horizon if its gap is within this share of it
METRICS = ["rmse", "nll", "crps", "coverage_90", "left_tail_rate"]


def assign_folds(reference: pd.DataFrame, folds: int, seed: int) -> pd.Series:
    groups = groups_of(reference)
    names = np.random.default_rng(seed).permutation(sorted(set(groups)))
    if len(names) < folds:
        raise InputError(f"crossvalidation.folds: {folds} folds for {len(names)} hosts. Use fewer.")
    return groups.map(dict(zip(names, np.arange(len(names)) % folds, strict=True)))


def forecast_fold(samples: pd.DataFrame, config: Config, fold: int) -> pd.DataFrame:
    """Unscaled forecasts of one fold by `config.model`; `steps` is 0 for the one-step ones."""
    reference = samples[samples["split"] != "test"]
    held_out = assign_folds(reference, config.crossvalidation.folds, config.seed) == fold
    labelled = reference.assign(split=np.where(held_out, "validation", "train"))
    training = labelled
    if config.model.preset == "paper":  # the only preset that stops on its validation hosts
        training = reference[~held_out].assign(split=assign_splits(reference[~held_out], config))
    candidate = min(
        (train(training, config, variant) for variant in variants_of(config.model).values()),
        key=lambda candidate: candidate.training.validation_loss,
    )
    forecaster, encoding = candidate.training.forecaster, candidate.encoding
    unseen = labelled[held_out]
    one_step = forecast_samples(forecaster, encoding, unseen, unseen["exposure_count"] < 0)
    forecasts = pd.concat(
        [one_step.assign(steps=0), held_out_pairs(forecaster, encoding, labelled)]
    )
    degrees = forecasts["target"].map(fit_tails(candidate, reference[~held_out]))
    columns = ["sample_id", "host_id", "target", "steps", "gap_days", "observed", "mean", "sd", "z"]
    return forecasts[columns].assign(forecaster=config.model.preset, fold=fold, degrees=degrees)


def evaluate(forecasts: pd.DataFrame, config: Config) -> pd.DataFrame:
    """One row a forecaster, target and horizon, from the stacked output of `forecast_fold`."""
    tables = []
    for name, own in forecasts.groupby("forecaster", sort=False):
        losses = _losses(_scale_across_folds(own, config), config.model.family)
        horizons = {"one step": losses["steps"] == 0}
        for days in config.crossvalidation.horizons_days:
            near = (losses["gap_days"] - days).abs() <= HORIZON_TOLERANCE * days
            horizons[f"{days:.0f} days"] = near & (losses["steps"] > 0)
        for horizon, rows in horizons.items():
            by_target = losses[rows].groupby("target")
            table = by_target[METRICS].mean().reindex(config.targets)
            table["rmse"] **= 0.5
            table.insert(0, "n", by_target.size().reindex(config.targets, fill_value=0))
            tables.append(table.reset_index().assign(forecaster=name, horizon=horizon))
    return pd.concat(tables)[["forecaster", "target", "horizon", "n", *METRICS]]


def _scale_across_folds(forecasts: pd.DataFrame, config: Config) -> pd.DataFrame:
    parts = []
    for fold, own in forecasts.groupby("fold"):
        others = forecasts[(forecasts["fold"] != fold) & (forecasts["steps"] > 0)]
        scaling = fit_scaling(others, config.targets, config.scoring.scaling)
        factors = scaling_at(scaling, own["target"].to_numpy(), own["gap_days"].to_numpy())
        parts.append(own.assign(sd=own["sd"] * factors))
    return pd.concat(parts, ignore_index=True)


def _losses(forecasts: pd.DataFrame, family: str) -> pd.DataFrame:
    observed, mean, sd, degrees = forecasts[["observed", "mean", "sd", "degrees"]].to_numpy().T
    distribution = families.match_moments(family, mean, sd, degrees)
    below = np.exp(distribution.log_cdf(observed))
    return forecasts.assign(
        rmse=(observed - mean) ** 2,
        nll=-distribution.log_density(observed),
        crps=distribution.crps(observed),
        coverage_90=np.abs(below - 0.5) <= 0.45,
        left_tail_rate=below < 0.05,
    )
