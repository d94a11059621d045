"""A model: a trained forecaster, calibrated on its forecasts of hosts that it never saw."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from gutcast.cohort.pace import pace
from gutcast.config import Config
from gutcast.config.cohort import TableSettings
from gutcast.config.model import ModelSettings, variants_of
from gutcast.config.scoring import Scoring
from gutcast.forecast.encoding import Encoding
from gutcast.forecast.folds import NO_FOLD, FoldAverage, assign_folds
from gutcast.forecast.interface import Forecaster
from gutcast.forecast.presets import Candidate, train
from gutcast.scoring.calibration import Calibration, fit_calibration
from gutcast.scoring.forecasts import forecast_pairs, forecast_samples
from gutcast.scoring.scaling import curve_step


@dataclass(frozen=True)
class HeldOut:
    """What scores the hosts of a model's own cohort fairly. It names them, so it is not stored."""

    folds: dict[str, int]  # by host
    calibrations: list[Calibration]  # by fold, each fitted to the other folds
    pairs: pd.DataFrame  # of `forecast_pairs`


@dataclass(frozen=True)
class CalibratedModel:
    """All that scoring needs. A model folder stores all but `held_out`."""

    tables: TableSettings
    settings: ModelSettings
    scoring: Scoring
    encoding: Encoding
    forecaster: Forecaster
    calibration: Calibration
    held_out: HeldOut | None = None

    def folds_of(self, samples: pd.DataFrame) -> pd.Series:
        """Each sample's fold. A host without reference samples here has none, whatever its id."""
        hosts = samples["host_id"]
        folds = hosts.map(self.held_out.folds if self.held_out else {})
        is_reference = hosts.isin(hosts[samples["split"] != "test"])
        return folds.where(is_reference).fillna(NO_FOLD).astype(int)

    def calibration_of(self, fold: int) -> Calibration:
        if self.held_out is None or fold == NO_FOLD:
            return self.calibration
        return self.held_out.calibrations[fold]


def _held_out_samples(forecaster: Forecaster, samples: pd.DataFrame) -> pd.DataFrame:
    """All reference samples if there is a forecaster for each fold; else the validation samples."""
    splits = ["train", "validation"] if isinstance(forecaster, FoldAverage) else ["validation"]
    return samples[samples["split"].isin(splits)].sort_values(["host_id", "age_days"])


def _errors(
    forecaster: Forecaster, encoding: Encoding, held_out: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """One-step forecasts (`steps` 0) and pairs, each by the forecaster that left its host out."""
    folds = assign_folds(held_out, seed)
    one_step = forecast_samples(forecaster, encoding, held_out, folds=folds).drop(columns="split")
    pairs = forecast_pairs(forecaster, encoding, held_out, folds)
    errors = pd.concat([pairs, one_step.assign(steps=0)], ignore_index=True)
    return errors.assign(z=(errors["observed"] - errors["mean"]) / errors["sd"])


def _fit(
    errors: pd.DataFrame,
    samples: pd.DataFrame,
    model: CalibratedModel | Candidate,
    scoring: Scoring,
) -> Calibration:
    reference = samples[samples["split"] != "test"]
    scaling, step = scoring.scaling.at_pace(pace(reference)), curve_step(reference)
    columns = ["host_id", "target", "steps", "gap_days", "observed", "mean", "z"]
    return fit_calibration(errors[columns], model.encoding.targets, model.settings, scaling, step)


def calibrate(
    candidates: list[Candidate], samples: pd.DataFrame, tables: TableSettings, scoring: Scoring
) -> CalibratedModel:
    """Keep the candidate with the lowest validation loss, and calibrate it on held-out hosts."""
    best = min(candidates, key=lambda candidate: candidate.training.validation_loss)
    forecaster, encoding = best.training.forecaster, best.encoding
    errors = _errors(forecaster, encoding, _held_out_samples(forecaster, samples), tables.seed)
    calibration = _fit(errors, samples, best, scoring)
    return CalibratedModel(tables, best.settings, scoring, encoding, forecaster, calibration)


def with_cohort(model: CalibratedModel, samples: pd.DataFrame) -> CalibratedModel:
    """Make a model ready to score the cohort that it was trained on, given all of that cohort.

    Each fold gets a calibration from the other folds, so that its scores can check the model.
    """
    if model.held_out is not None:
        return model
    if (held_out := _held_out_samples(model.forecaster, samples)).empty:
        return model
    folds = assign_folds(held_out, model.tables.seed)
    errors = _errors(model.forecaster, model.encoding, held_out, model.tables.seed)
    calibrations = [
        _fit(errors[errors["fold"] != fold], samples, model, model.scoring)
        for fold in range(folds.max() + 1)
    ]
    by_host = dict(zip(held_out["host_id"], folds, strict=True))
    return replace(model, held_out=HeldOut(by_host, calibrations, errors[errors["steps"] > 0]))


def train_variants(
    samples: pd.DataFrame, config: Config, checkpoints: Path | None = None
) -> list[Candidate]:
    return [
        train(samples, config, variant, checkpoints and checkpoints / f"{name}.safetensors")
        for name, variant in variants_of(config.model).items()
    ]


def fit_model(
    samples: pd.DataFrame, config: Config, checkpoints: Path | None = None
) -> CalibratedModel:
    """Train every variant in turn and calibrate the best, as the workflow does in separate jobs."""
    candidates = train_variants(samples, config, checkpoints)
    return with_cohort(calibrate(candidates, samples, config, config.scoring), samples)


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
