"""Trains one variant of the paper's model and keeps its best epoch."""

import logging
from pathlib import Path

import numpy as np

from gutcast.config.paper import PaperModel
from gutcast.forecast.interface import Training
from gutcast.forecast.paper.checkpoint import fingerprint
from gutcast.forecast.paper.forecaster import architecture_of, describe, restore, schedule_of
from gutcast.forecast.paper.loss import Objective, input_probability, training_weights
from gutcast.forecast.paper.pretraining import pretraining_loss
from gutcast.forecast.paper.run import Run, adam, progress
from gutcast.forecast.paper.validation import Validation
from gutcast.forecast.paths import Paths

log = logging.getLogger(__name__)


class CohortRun(Run):
    """A training run on a cohort's hosts."""

    def __init__(self, training: Paths, validation: Paths, settings: PaperModel, seed: int) -> None:
        shape = architecture_of(settings, training.targets.shape[2], training.covariates.shape[2])
        super().__init__(shape, settings.learning_rate, settings.device, seed)
        self.paths, self.settings = training, settings
        self.validation = Validation(validation, self.networks, settings.horizon_days)

    def prepare(self) -> None:
        """Pre-train, with an optimizer of its own."""
        targets = self.paths.targets[self.paths.is_sample]
        low, high = np.nanmin(targets, axis=0), np.nanmax(targets, axis=0)
        optimizer, rng = adam(self.networks, self.settings.learning_rate), self.rng("pretraining")
        for _ in progress(range(self.settings.pretraining_steps), "Pre-training", "step"):
            optimizer.zero_grad()
            pretraining_loss(self.networks, low, high, self.settings.batch_size, rng).backward()
            optimizer.step()

    def train_epoch(self, epoch: int) -> float:
        """One pass over the training hosts; returns their mean loss."""
        settings, rng = self.settings, self.rng("epoch", epoch)
        gamma = training_weights(epoch, settings.epochs)
        order, total = rng.permutation(len(self.paths)), 0.0
        for start in range(0, len(order), settings.batch_size):
            batch = self.paths.take(order[start : start + settings.batch_size])
            hidden = rng.random(batch.age.shape) >= input_probability(epoch, settings.epochs)
            schedule = schedule_of(batch.hide_targets(hidden), self.networks, settings.horizon_days)
            objective = Objective(batch.targets, batch.length, gamma, self.networks)
            total += len(batch) * self.solver.backpropagate(schedule, objective, rng)
            self.optimizer.step()
        return total / len(order)

    def validate(self) -> tuple[float, int]:
        return self.validation()

    def result(self) -> Training:
        history = self.history_table()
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
    run = CohortRun(training, validation, settings, seed)
    run.train(settings.epochs, checkpoint, fingerprint(training, validation, settings, seed))
    return run.result()
