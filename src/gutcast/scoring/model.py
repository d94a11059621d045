"""A model: a trained forecaster with the tails and scaling factors that calibrate it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gutcast.config import Config
from gutcast.config.cohort import TableSettings
from gutcast.config.model import ModelSettings, variants_of
from gutcast.config.scoring import Scoring
from gutcast.forecast.encoding import Encoding
from gutcast.forecast.interface import Forecaster
from gutcast.forecast.presets import Candidate, train
from gutcast.scoring import families
from gutcast.scoring.scaling import fit_scaling, forecast_pairs, scaling_at


@dataclass(frozen=True)
class CalibratedModel:
    """All that scoring needs, and that a model folder stores."""

    tables: TableSettings
    settings: ModelSettings
    scoring: Scoring
    encoding: Encoding
    forecaster: Forecaster
    degrees: dict[str, float]  # of each target's Student-t
    scaling: pd.DataFrame

    def distribution(self, forecasts: pd.DataFrame) -> families.Distribution:
        """For rows of target, mean, sd and scaling_factor."""
        return families.match_moments(
            self.settings.family,
            forecasts["mean"].to_numpy(dtype=float),
            (forecasts["sd"] * forecasts["scaling_factor"]).to_numpy(dtype=float),
            forecasts["target"].map(self.degrees).to_numpy(dtype=float),
        )

    def scale(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        target, gap = forecasts["target"].to_numpy(), forecasts["gap_days"].to_numpy(dtype=float)
        return forecasts.assign(scaling_factor=scaling_at(self.scaling, target, gap))

    def score_forecasts(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        """Add to forecasts of samples their scaling, 90 % interval, p-value and scores."""
        forecasts = self.scale(forecasts)
        distribution = self.distribution(forecasts)
        observed = forecasts["observed"].to_numpy(dtype=float)
        log_p = families.log_p_value(distribution, observed, self.scoring.side)
        return forecasts.assign(
            z=(observed - forecasts["mean"]) / (forecasts["sd"] * forecasts["scaling_factor"]),
            p=np.exp(log_p),
            score=0.0 - log_p,
            log_density=distribution.log_density(observed),
            low=distribution.quantile(0.05),
            high=distribution.quantile(0.95),
            normal_score=families.normal_scores(distribution, observed),
        )


def fit_tails(candidate: Candidate, samples: pd.DataFrame) -> dict[str, float]:
    """Each target's degrees of freedom, from the one-step forecasts of these samples."""
    paths, _ = candidate.encoding.paths(samples)
    mean, sd = candidate.training.forecaster.forecast(paths)
    z = ((paths.targets - mean) / sd)[paths.is_sample]
    return {
        name: families.fit_degrees(z[:, t]) for t, name in enumerate(candidate.encoding.targets)
    }


def held_out_pairs(
    forecaster: Forecaster, encoding: Encoding, samples: pd.DataFrame
) -> pd.DataFrame:
    """The pairs of the validation samples, named by sample, host and the age of their cut-off."""
    validation = samples[samples["split"] == "validation"]
    paths, rows = encoding.paths(validation)
    pairs = forecast_pairs(forecaster, paths, encoding.targets)
    path, cutoff, sample = (pairs.pop(name).to_numpy() for name in ("path", "cutoff", "sample"))
    named = validation.iloc[rows[path, sample]][["sample_id", "host_id", "age_days"]]
    named = named.assign(cutoff_age_days=paths.age[path, cutoff], steps=sample - cutoff)
    return pd.concat([named.reset_index(drop=True), pairs], axis=1)


def calibrate(
    candidates: list[Candidate], samples: pd.DataFrame, tables: TableSettings, scoring: Scoring
) -> CalibratedModel:
    """Keep the candidate with the lowest validation loss, and calibrate it on reference samples."""
    best = min(candidates, key=lambda candidate: candidate.training.validation_loss)
    forecaster, encoding = best.training.forecaster, best.encoding
    pairs = held_out_pairs(forecaster, encoding, samples)
    scaling = fit_scaling(pairs, encoding.targets, scoring.scaling)
    degrees = fit_tails(best, samples[samples["split"] != "test"])
    return CalibratedModel(tables, best.settings, scoring, encoding, forecaster, degrees, scaling)


def fit_model(
    samples: pd.DataFrame, config: Config, checkpoints: Path | None = None
) -> CalibratedModel:
    """Train every variant in turn and calibrate the best, as the workflow does in separate jobs."""
    candidates = [
        train(samples, config, variant, checkpoints and checkpoints / f"{name}.safetensors")
        for name, variant in variants_of(config.model).items()
    ]
    return calibrate(candidates, samples, config, config.scoring)


def describe_selection(candidates: dict[str, Candidate], model: CalibratedModel) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "variant": name,
            "epochs": len(candidate.training.history),
            "validation_loss": candidate.training.validation_loss,
            "chosen": candidate.training.forecaster is model.forecaster,
        }
        for name, candidate in candidates.items()
    )
