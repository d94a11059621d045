"""Trains one variant of the paper's model and keeps its best epoch."""

import gc
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from tqdm import tqdm

from gutcast.config.paper import PaperModel
from gutcast.errors import InputError
from gutcast.forecast.interface import Training
from gutcast.forecast.paper.checkpoint import Snapshot, fingerprint, load_snapshot, save_snapshot
from gutcast.forecast.paper.forecaster import architecture_of, describe, restore, schedule_of
from gutcast.forecast.paper.loss import Objective, input_probability, training_gamma
from gutcast.forecast.paper.networks import Networks
from gutcast.forecast.paper.pretraining import pretraining_loss
from gutcast.forecast.paper.sweep import TrainingSolver
from gutcast.forecast.paper.validation import Validation
from gutcast.forecast.paths import Paths

log = logging.getLogger(__name__)

WEIGHT_DECAY = 1e-5
CHECKPOINT_SECONDS = 60
HISTORY_COLUMNS = ["epoch", "training_loss", "validation_loss", "negative_variances"]


class Run:
    """The state of a training run."""

    def __init__(self, training: Paths, validation: Paths, settings: PaperModel, seed: int) -> None:
        self.paths, self.settings, self.seed = training, settings, seed
        shape = architecture_of(settings, training.targets.shape[2], training.covariates.shape[2])
        self.networks = Networks(shape, self._rng("weights")).to(usable_device(settings.device))
        self.solver = TrainingSolver(self.networks)
        self.validate = Validation(validation, self.networks, settings.horizon_days)
        self.optimizer = self._adam()
        self.history = np.empty((0, len(HISTORY_COLUMNS)))
        self.best: dict[str, np.ndarray] = {}

    def _rng(self, purpose: str, epoch: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.seed, epoch, *purpose.encode()])

    def _adam(self) -> torch.optim.Adam:
        rate = self.settings.learning_rate
        return torch.optim.Adam(
            self.networks.parameters(), lr=rate, weight_decay=WEIGHT_DECAY, fused=True
        )

    def pretrain(self) -> None:
        targets = self.paths.targets[self.paths.is_sample]
        low, high = np.nanmin(targets, axis=0), np.nanmax(targets, axis=0)
        optimizer, rng = self._adam(), self._rng("pretraining")
        for _ in progress(range(self.settings.pretraining_steps), "Pre-training", "step"):
            optimizer.zero_grad()
            pretraining_loss(self.networks, low, high, self.settings.batch_size, rng).backward()
            optimizer.step()

    def train_epoch(self, epoch: int) -> float:
        """One pass over the training hosts; returns their mean loss."""
        settings, rng = self.settings, self._rng("epoch", epoch)
        gamma = training_gamma(epoch, settings.epochs)
        order, total = rng.permutation(len(self.paths)), 0.0
        for start in range(0, len(order), settings.batch_size):
            batch = self.paths.take(order[start : start + settings.batch_size])
            hidden = rng.random(batch.age.shape) >= input_probability(epoch, settings.epochs)
            schedule = schedule_of(batch.hide_targets(hidden), self.networks, settings.horizon_days)
            objective = Objective(batch.targets, batch.length, gamma, self.networks)
            total += len(batch) * self.solver.backpropagate(schedule, objective, rng)
            self.optimizer.step()
        return total / len(order)

    def run_epoch(self, epoch: int) -> None:
        """Train, validate, and remember the weights if they are the best so far."""
        training_loss = self.train_epoch(epoch)
        validation_loss, negative = self.validate()
        if not np.isfinite([training_loss, validation_loss]).all():
            raise InputError(
                f"The loss overflowed in epoch {epoch}. The `paper` preset fits targets and their "
                "squares in raw units: rescale the targets to about 1 to 100, lower "
                "model.learning_rate, or use the `compact` preset."
            )
        if validation_loss < self.best_loss:
            self.best = self.networks.arrays()
        self.history = np.vstack([self.history, [epoch, training_loss, validation_loss, negative]])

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

    def result(self) -> Training:
        history = pd.DataFrame(self.history, columns=HISTORY_COLUMNS)
        history = history.astype({"epoch": int, "negative_variances": int})
        best = history.loc[history["validation_loss"].idxmin()]
        log.info(
            "Kept epoch %d: validation loss %.6g, %d negative variances.",
            *best[["epoch", "validation_loss", "negative_variances"]],
        )
        arrays = self.best | describe(self.networks.architecture, self.paths)
        return Training(restore(self.settings, arrays), history, self.best_loss)


def fit(
    training: Paths,
    validation: Paths,
    settings: PaperModel,
    seed: int,
    checkpoint: Path | None = None,
) -> Training:
    """Train the one variant in `settings`, resuming from `checkpoint` if it is of this run."""
    run = Run(training, validation, settings, seed)
    identity = fingerprint(training, validation, settings, seed)
    snapshot = load_snapshot(checkpoint, identity) if checkpoint else None
    with tuned_process():
        if snapshot:
            run.resume(snapshot)
            log.info("Resuming from %s after epoch %d.", checkpoint, len(run.history))
        else:
            run.pretrain()
        saved_at = -np.inf
        epochs = progress(range(len(run.history), settings.epochs), "Training", "epoch")
        for done in epochs:
            run.run_epoch(done + 1)
            epochs.set_postfix(best_validation_loss=run.best_loss, refresh=False)
            due = time.monotonic() - saved_at > CHECKPOINT_SECONDS or done + 1 == settings.epochs
            if checkpoint and due:
                save_snapshot(run.snapshot(), checkpoint, identity)
                saved_at = time.monotonic()
    return run.result()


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


def usable_device(name: str) -> torch.device:
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).item()
    except (RuntimeError, AssertionError, ImportError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(
            f"Torch cannot use the device `{name}` here: {reason}. Set `device: cpu`, or install "
            "a build of torch that supports it."
        ) from error
    return device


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
