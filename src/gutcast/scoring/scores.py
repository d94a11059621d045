"""Anomaly scores, S = −ln p, one step ahead and from each course onwards."""

import numpy as np
import pandas as pd

from gutcast.forecast.folds import NO_FOLD
from gutcast.forecast.presets import check_support
from gutcast.scoring import families
from gutcast.scoring.calibration import Calibration
from gutcast.scoring.forecasts import SAMPLE_COLUMNS, forecast_samples
from gutcast.scoring.model import CalibratedModel, with_cohort

SCORE_COLUMNS = [
    *SAMPLE_COLUMNS,
    *("target", "cutoff", "observed", "mean", "sd", "scaling_factor"),
    *("z", "p", "score", "log_density", "normal_score", "low", "high", "gap_days", "held_out"),
]
CHECKED_PAIR_KEYS = ["sample_id", "host_id", "target", "cutoff_age_days", "gap_days"]
CHECKED_PAIR_SCORES = ["score", "normal_score", "unscaled_normal_score"]


def score_samples(model: CalibratedModel, samples: pd.DataFrame) -> pd.DataFrame:
    """One-step scores (`cutoff` 0) of all samples, and scores 1 to n of exposed hosts.

    For score n, targets are inputs only while the exposure count is below n; covariates always
    are. Before the n-th course, it equals the one-step score. A host with reference samples is
    `held_out`: forecast and calibrated without its fold. Such samples must be the model's cohort.
    """
    check_support(samples, model.encoding.targets, model.settings.family)
    model = with_cohort(model, samples)
    count, folds = samples["exposure_count"], model.folds_of(samples)
    one_step = forecast_samples(model.forecaster, model.encoding, samples, folds=folds)
    parts = [one_step.assign(cutoff=0)]
    exposed = one_step[one_step["host_id"].isin(samples["host_id"][count > 0])]
    for n in range(1, model.scoring.exposures + 1):
        affected = samples["host_id"].isin(samples["host_id"][count >= n])
        after = samples["sample_id"][count >= n]
        parts.append(exposed[~exposed["sample_id"].isin(after)].assign(cutoff=n))
        if affected.any():
            hidden = count[affected] >= n
            ahead = forecast_samples(
                model.forecaster, model.encoding, samples[affected], hidden, folds[affected]
            )
            parts.append(ahead[ahead["sample_id"].isin(after)].assign(cutoff=n))
    scores = _score_by_fold(model, pd.concat(parts, ignore_index=True))
    scores = scores.assign(held_out=scores["fold"] != NO_FOLD)[SCORE_COLUMNS]
    return scores.sort_values(["target", "cutoff", "host_id", "age_days"], ignore_index=True)


def score_pairs(model: CalibratedModel, samples: pd.DataFrame) -> pd.DataFrame:
    """The held-out reference samples, each scored from every earlier cut-off."""
    model = with_cohort(model, samples)
    if model.held_out is None:
        raise ValueError("Pairs need the reference samples of the model's own cohort.")
    return _score_by_fold(model, model.held_out.pairs, unscaled_too=True).drop(columns="fold")


def validation_pairs(pairs: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """The pairs that the paper uses."""
    return pairs[pairs["host_id"].isin(samples["host_id"][samples["split"] == "validation"])]


def pairs_for_checks(pairs: pd.DataFrame) -> pd.DataFrame:
    """No more than the checks need, as writing every digit of every pair takes long."""
    return pairs[CHECKED_PAIR_KEYS].join(pairs[CHECKED_PAIR_SCORES].round(5))


def _score_by_fold(
    model: CalibratedModel, forecasts: pd.DataFrame, unscaled_too: bool = False
) -> pd.DataFrame:
    parts = []
    for fold in forecasts["fold"].unique() if len(forecasts) else [NO_FOLD]:
        calibration = model.calibration_of(fold)
        own = score_forecasts(calibration, forecasts[forecasts["fold"] == fold], model.scoring.side)
        if unscaled_too:
            unscaled = calibration.distribution(own.assign(scaling_factor=1.0))
            observed = own["observed"].to_numpy(dtype=float)
            own["unscaled_normal_score"] = families.normal_scores(unscaled, observed)
        parts.append(own)
    return pd.concat(parts).sort_index()


def score_forecasts(calibration: Calibration, forecasts: pd.DataFrame, side: str) -> pd.DataFrame:
    """Add to a forecaster's forecasts of samples their scaling, 90 % interval and scores."""
    forecasts = calibration.scale(forecasts)
    distribution = calibration.distribution(forecasts)
    observed = forecasts["observed"].to_numpy(dtype=float)
    normal_score = families.normal_scores(distribution, observed)
    log_p = families.log_p_value(distribution, observed, side)
    return forecasts.assign(
        z=(observed - forecasts["mean"]) / (forecasts["sd"] * forecasts["scaling_factor"]),
        p=np.exp(log_p),
        score=0.0 - log_p,
        log_density=distribution.log_density(observed),
        low=distribution.quantile(0.05),
        high=distribution.quantile(0.95),
        normal_score=normal_score,
    )
