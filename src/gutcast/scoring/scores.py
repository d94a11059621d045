"""Anomaly scores, S = −ln p, one step ahead and from each course onwards."""

import numpy as np
import pandas as pd

from gutcast.forecast.encoding import Encoding
from gutcast.forecast.interface import Forecaster
from gutcast.forecast.presets import check_support
from gutcast.scoring.families import normal_scores
from gutcast.scoring.model import CalibratedModel, held_out_pairs

SAMPLE_COLUMNS = ["sample_id", "host_id", "age_days", "split"]
SCORE_COLUMNS = [
    *SAMPLE_COLUMNS,
    *("target", "cutoff", "observed", "mean", "sd", "scaling_factor"),
    *("z", "p", "score", "log_density", "normal_score", "low", "high", "gap_days"),
]


def forecast_samples(
    forecaster: Forecaster, encoding: Encoding, samples: pd.DataFrame, hidden: pd.Series
) -> pd.DataFrame:
    """One row a sample and measured target, forecast without the targets of `hidden` samples."""
    paths, rows = encoding.paths(samples)
    shown = paths.hide_targets(hidden.to_numpy()[rows])
    mean, sd = forecaster.forecast(shown)
    cells = path, sample, target = np.nonzero(~np.isnan(paths.targets))
    return (
        samples.iloc[rows[path, sample]][SAMPLE_COLUMNS]
        .assign(
            target=np.array(encoding.targets)[target],
            observed=paths.targets[cells],
            mean=mean[cells],
            sd=sd[cells],
            gap_days=shown.days_since_target()[cells],
        )
        .reset_index(drop=True)
    )


def score_samples(model: CalibratedModel, samples: pd.DataFrame) -> pd.DataFrame:
    """One-step scores (`cutoff` 0) of all samples, and scores 1 to n of exposed hosts.

    For score n, targets are inputs only while the exposure count is below n; covariates always
    are. Before the n-th course, it equals the one-step score.
    """
    check_support(samples, model.encoding.targets, model.settings.family)
    count = samples["exposure_count"]
    one_step = forecast_samples(model.forecaster, model.encoding, samples, count < 0)
    parts = [one_step.assign(cutoff=0)]
    exposed = one_step[one_step["host_id"].isin(samples["host_id"][count > 0])]
    for n in range(1, model.scoring.exposures + 1):
        affected = samples[samples["host_id"].isin(samples["host_id"][count >= n])]
        after = samples["sample_id"][count >= n]
        parts.append(exposed[~exposed["sample_id"].isin(after)].assign(cutoff=n))
        if len(affected):
            ahead = forecast_samples(
                model.forecaster, model.encoding, affected, affected["exposure_count"] >= n
            )
            parts.append(ahead[ahead["sample_id"].isin(after)].assign(cutoff=n))
    scores = model.score_forecasts(pd.concat(parts))[SCORE_COLUMNS]
    return scores.sort_values(["target", "cutoff", "host_id", "age_days"], ignore_index=True)


def score_pairs(model: CalibratedModel, samples: pd.DataFrame) -> pd.DataFrame:
    """The validation samples, each scored from every earlier cut-off, with and without scaling."""
    pairs = held_out_pairs(model.forecaster, model.encoding, samples)
    unscaled = model.distribution(pairs.assign(scaling_factor=1.0))
    unscaled_scores = normal_scores(unscaled, pairs["observed"].to_numpy())
    return model.score_forecasts(pairs).assign(unscaled_normal_score=unscaled_scores)
