"""Training and restoring any preset. A preset's module loads only on use."""

import importlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import safetensors.numpy
from pydantic import TypeAdapter

from gutcast.config.cohort import TableSettings
from gutcast.config.model import ModelSettings
from gutcast.errors import Problems, some_of
from gutcast.files.output import read_output, write_table
from gutcast.forecast.encoding import Encoding
from gutcast.forecast.folds import FoldAverage, assign_folds, split_arrays
from gutcast.forecast.interface import Forecaster, Training


@dataclass(frozen=True)
class Candidate:
    """A trained forecaster, before scaling factors make it a model."""

    settings: ModelSettings
    encoding: Encoding
    training: Training


def _module(settings: ModelSettings) -> Any:
    name = "gaussian_process" if settings.preset == "no_history" else settings.preset
    return importlib.import_module(f"gutcast.forecast.{name}")


def restore(settings: ModelSettings, arrays: dict[str, np.ndarray]) -> Forecaster:
    if folds := split_arrays(arrays):
        return FoldAverage([restore(settings, own) for own in folds])
    forecaster: Forecaster = _module(settings).restore(settings, arrays)
    return forecaster


def check_trainable(samples: pd.DataFrame, targets: list[str], preset: str, seed: int) -> None:
    """Raise unless every target varies in what each of the preset's forecasters learns from."""
    if preset != "paper":
        reference = samples[samples["split"] != "test"]
        _check_folds(reference, assign_folds(reference, seed), targets)
        return
    problems = Problems()
    for target in targets:
        if samples.loc[samples["split"] == "validation", target].isna().all():
            problems.add(f"No validation host has a value of {target!r}. Remove it from `targets`.")
        if samples.loc[samples["split"] == "train", target].nunique() < 2:
            problems.add(
                f"{target!r} does not vary in the training hosts. Remove it from `targets`."
            )
    problems.raise_any()


def check_support(samples: pd.DataFrame, targets: list[str], family: str) -> None:
    problems = Problems()
    for target in targets if family == "gamma" else []:
        if len(outside := samples["sample_id"][samples[target] <= 0]):
            problems.add(
                f"Column {target!r} is zero or negative in {some_of(outside)}, which the gamma "
                "family cannot give. Add a pseudocount, or set model.family to student_t."
            )
    problems.raise_any()


def train(
    samples: pd.DataFrame,
    tables: TableSettings,
    settings: ModelSettings,
    checkpoint: Path | None = None,
) -> Candidate:
    """Train one forecaster for each fold of the reference hosts; `test` rows play no part.

    The `paper` preset is too slow for that. It trains once, and stops on the validation hosts.
    """
    reference = samples[samples["split"] != "test"].sort_values(["host_id", "age_days"])
    check_support(samples, tables.targets, settings.family)  # now, rather than after training
    check_trainable(reference, tables.targets, settings.preset, tables.seed)
    fit = _module(settings).fit
    if settings.preset == "paper":
        encoding = Encoding.learn(reference[reference["split"] == "train"], tables)
        training, validation = (
            encoding.paths(reference[reference["split"] == split])[0]
            for split in ("train", "validation")
        )
        fitted = fit(training, validation, settings, tables.seed, checkpoint=checkpoint)
        return Candidate(settings, encoding, fitted)
    fold = assign_folds(reference, tables.seed)
    encoding = Encoding.learn(reference, tables)
    paths, rows = encoding.paths(reference)
    fitted = fit(paths, fold.to_numpy()[rows[:, 0]], settings, tables.seed)
    return Candidate(settings, encoding, fitted)


def _check_folds(reference: pd.DataFrame, fold: pd.Series, targets: list[str]) -> None:
    problems = Problems()
    distinct = pd.DataFrame([reference.loc[fold != k, targets].nunique() for k in fold.unique()])
    for target in distinct.columns[distinct.min() < 2]:
        problems.add(
            f"{target!r} varies in too few unexposed hosts to forecast each of them from the "
            "others. Remove it from `targets`."
        )
    problems.raise_any()


def save_candidate(candidate: Candidate, folder: Path) -> None:
    folder.mkdir()
    description = {
        "settings": candidate.settings.model_dump(mode="json"),
        "encoding": candidate.encoding.model_dump(mode="json"),
        "validation_loss": float(candidate.training.validation_loss),
    }
    (folder / "candidate.json").write_text(json.dumps(description, indent=1), encoding="utf-8")
    (folder / "weights.safetensors").write_bytes(to_bytes(candidate.training.forecaster.arrays()))
    write_table(candidate.training.history, folder / "history.tsv")


def load_candidate(folder: Path) -> Candidate:
    description = json.loads((folder / "candidate.json").read_text(encoding="utf-8"))
    settings: ModelSettings = TypeAdapter(ModelSettings).validate_python(description["settings"])
    forecaster = restore(settings, safetensors.numpy.load_file(folder / "weights.safetensors"))
    history = read_output(folder / "history.tsv")
    training = Training(forecaster, history, description["validation_loss"])
    return Candidate(settings, Encoding.model_validate(description["encoding"]), training)


def to_bytes(arrays: dict[str, np.ndarray]) -> bytes:
    return safetensors.numpy.save({name: np.array(a, order="C") for name, a in arrays.items()})
