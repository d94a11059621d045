"""Saves a training run between epochs, so that a killed job resumes to the same result."""

import hashlib
import logging
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from gutcast.config.paper import PaperModel
from gutcast.files.atomic import atomic
from gutcast.forecast.paths import Paths

log = logging.getLogger(__name__)

FORMAT = 1  # raise it when a change to training makes old checkpoints wrong
Arrays = dict[str, np.ndarray]


@dataclass
class Snapshot:
    """A run after `len(history)` epochs. Random numbers follow from the seed and the epoch."""

    history: np.ndarray  # (epochs so far, columns)
    weights: Arrays = field(default_factory=dict)
    best: Arrays = field(default_factory=dict)  # the weights with the lowest validation loss
    optimizer: Arrays = field(default_factory=dict)


def fingerprint(training: Paths, validation: Paths, settings: PaperModel, seed: int) -> str:
    """A digest of everything that decides the result of a run."""
    relevant = settings.model_dump_json(exclude={"family", "device"}, warnings=False)
    digest = hashlib.sha256(f"{FORMAT} {seed} {relevant}".encode())
    for paths in (training, validation):
        cells = paths.is_sample
        for values in paths.length, paths.age[cells], paths.targets[cells], paths.covariates[cells]:
            # A NaN has many bit patterns.
            canonical = np.where(np.isnan(values), np.inf, values).astype("<f8")
            digest.update(str(values.shape).encode() + canonical.tobytes())
    return digest.hexdigest()


def save_snapshot(snapshot: Snapshot, path: Path, run: str) -> None:
    arrays = {"history": snapshot.history}
    for group in ("weights", "best", "optimizer"):
        arrays |= {f"{group}/{name}": array for name, array in getattr(snapshot, group).items()}
    with atomic(path) as draft:
        draft.write_bytes(save(arrays, metadata={"fingerprint": run}))


def load_snapshot(path: Path, run: str) -> Snapshot | None:
    """The snapshot at `path`, if there is one and its fingerprint is `run`."""
    if not path.exists():
        return None
    try:
        with safe_open(path, framework="numpy") as file:
            if (file.metadata() or {}).get("fingerprint") != run:
                log.warning("%s is of other data or settings; training starts afresh.", path)
                return None
            snapshot = Snapshot(file.get_tensor("history"))
            for key in set(file.keys()) - {"history"}:
                group, name = key.split("/", 1)
                getattr(snapshot, group)[name] = file.get_tensor(key)
            return snapshot
    except SafetensorError as error:
        log.warning("%s is damaged (%s); training starts afresh.", path, error)
        return None
