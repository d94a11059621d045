"""The epoch loop of an NJODE: keeps the best weights, shows progress, and survives a kill."""

import gc
import logging
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from tqdm import tqdm

from gutcast.errors import InputError
from gutcast.forecast.device import usable_device
from gutcast.forecast.paper.checkpoint import Snapshot, load_snapshot, save_snapshot
from gutcast.forecast.paper.networks import Architecture, Networks
from gutcast.forecast.paper.sweep import TrainingSolver

log = logging.getLogger(__name__)

WEIGHT_DECAY = 1e-5
CHECKPOINT_SECONDS = 60
HISTORY_COLUMNS = ["epoch", "training_loss", "validation_loss", "negative_variances"]


class Run(ABC):
    """The state of a training run. A subclass brings the data and the loss."""

    def __init__(self, shape: Architecture, learning_rate: float, device: str, seed: int) -> None:
        self.seed = seed
        self.networks = Networks(shape, self.rng("weights")).to(usable_device(device))
        self.solver = TrainingSolver(self.networks)
        self.optimizer = adam(self.networks, learning_rate)
        self.history = np.empty((0, len(HISTORY_COLUMNS)))
        self.best: dict[str, np.ndarray] = {}

    @abstractmethod
    def prepare(self) -> None:
        """Set the weights with which the first epoch starts."""

    @abstractmethod
    def train_epoch(self, epoch: int) -> float:
        """Update the weights and return the mean training loss. Epochs count from 1."""

    @abstractmethod
    def validate(self) -> tuple[float, int]:
        """The validation loss, and how many of its variances are not positive."""

    def rng(self, purpose: str, epoch: int = 0) -> np.random.Generator:
        """Random numbers that do not depend on earlier draws, so a checkpoint needs none."""
        return np.random.default_rng([self.seed, epoch, *purpose.encode()])

    def train(self, epochs: int, checkpoint: Path | None, fingerprint: str) -> None:
        """Train up to `epochs`, resuming from `checkpoint` if it has this `fingerprint`."""
        snapshot = load_snapshot(checkpoint, fingerprint) if checkpoint else None
        with tuned_process():
            if snapshot:
                self.resume(snapshot)
                log.info("Resuming from %s after epoch %d.", checkpoint, len(self.history))
            else:
                self.prepare()
            saved_at = -np.inf
            bar = progress(range(len(self.history), epochs), "Training", "epoch")
            for done in bar:
                self.run_epoch(done + 1)
                bar.set_postfix(best_validation_loss=self.best_loss, refresh=False)
                due = time.monotonic() - saved_at > CHECKPOINT_SECONDS or done + 1 == epochs
                if checkpoint and due:
                    save_snapshot(self.snapshot(), checkpoint, fingerprint)
                    saved_at = time.monotonic()

    def run_epoch(self, epoch: int) -> None:
        """Train, validate, and remember the weights if they are the best so far."""
        training_loss = self.train_epoch(epoch)
        validation_loss, negative = self.validate()
        if not np.isfinite([training_loss, validation_loss]).all():
            raise InputError(
                f"The loss overflowed in epoch {epoch}. The paper's model fits targets and their "
                "squares in raw units: rescale the targets to about 1 to 100, lower "
                "model.learning_rate, or use the `compact` preset."
            )
        if validation_loss < self.best_loss:
            self.best = self.networks.arrays()
        self.history = np.vstack([self.history, [epoch, training_loss, validation_loss, negative]])

    def history_table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.history, columns=HISTORY_COLUMNS)
        return table.astype({"epoch": int, "negative_variances": int})

    @property
    def best_loss(self) -> float:
        return float(self.history[:, HISTORY_COLUMNS.index("validation_loss")].min(initial=np.inf))

    def snapshot(self) -> Snapshot:
        optimizer = {
            f"{index}/{name}": value.cpu().numpy()
            for index, moments in self.optimizer.state_dict()["state"].items()
            for name, value in moments.items()
        }
        return Snapshot(self.history, self.networks.arrays(), self.best, optimizer)

    def resume(self, snapshot: Snapshot) -> None:
        self.history, self.best = snapshot.history, snapshot.best
        self.networks.load(snapshot.weights)
        optimizer = self.optimizer.state_dict()
        for key, value in snapshot.optimizer.items():
            index, name = key.split("/")
            optimizer["state"].setdefault(int(index), {})[name] = torch.tensor(value)
        self.optimizer.load_state_dict(optimizer)


def adam(networks: Networks, learning_rate: float) -> torch.optim.Adam:
    return torch.optim.Adam(
        networks.parameters(), lr=learning_rate, weight_decay=WEIGHT_DECAY, fused=True
    )


def progress(steps: range, name: str, unit: str) -> tqdm:
    """A progress bar that starts at `steps.start` and writes to a log only twice a minute."""
    interval = 0.5 if sys.stderr.isatty() else 30
    return tqdm(
        steps,
        desc=name,
        unit=unit,
        initial=steps.start,
        total=steps.stop,
        mininterval=interval,
        maxinterval=2 * interval,
        disable=not steps,
    )


@contextmanager
def tuned_process() -> Iterator[None]:
    """Process-wide settings that speed up training."""
    # Weight decay drives unused weights into the denormal range, where some CPUs crawl.
    torch.set_flush_denormal(True)
    # A batch makes thousands of views, which would have the collector scan every imported module.
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        gc.set_threshold(*thresholds)
