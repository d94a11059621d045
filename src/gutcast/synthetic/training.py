"""Trains the NJODE on clean, sparsely observed paths."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from gutcast.config.synthetic import Synthetic
from gutcast.forecast.paper.checkpoint import FORMAT
from gutcast.forecast.paper.loss import Objective
from gutcast.forecast.paper.run import Run
from gutcast.forecast.paper.schedule import Schedule
from gutcast.synthetic.forecaster import GridForecaster
from gutcast.synthetic.process import Process, SparsePaths
from gutcast.synthetic.scales import SCALES, Scale


class SyntheticRun(Run):
    """An epoch is a fixed number of updates, so small and large training sets get equal work."""

    def __init__(self, process: Process, scale: Scale, paths: int, device: str) -> None:
        super().__init__(scale.architecture, scale.learning_rate, device, process.seed)
        self.optimizer.param_groups[0]["weight_decay"] = scale.weight_decay
        self.scale = scale
        self.forecaster = GridForecaster(self.networks, scale)
        self.training = process.observe(paths, "training")
        self.validation = process.observe(scale.validation_paths, "validation")

    def prepare(self) -> None:
        """With last layers at zero, the shortcuts alone make the readout undo the jump."""
        with torch.no_grad():
            for network in (self.networks.jump, self.networks.readout):
                network.weights[-1].zero_()

    def train_epoch(self, epoch: int) -> float:
        scale, rng, losses = self.scale, self.rng("epoch", epoch), []
        first = (epoch - 1) * scale.updates_an_epoch
        for update in range(first, min(first + scale.updates_an_epoch, scale.updates)):
            share = (1 + math.cos(math.pi * update / scale.updates)) / 2 if scale.anneal else 1
            self.optimizer.param_groups[0]["lr"] = scale.learning_rate * share
            losses.append(self.solver.backpropagate(*self._problem(self.batch(update)), rng))
            self.optimizer.step()
        return float(np.mean(losses))

    def batch(self, update: int) -> SparsePaths:
        """Batches go through the paths in an order that is new at each pass."""
        count, size = len(self.training.values), self.scale.batch_size
        passes, batch = divmod(update, math.ceil(count / size))
        rows = self.rng("order", passes).permutation(count)[batch * size : (batch + 1) * size]
        return SparsePaths(*(part[rows] for part in self.training))

    def _problem(self, paths: SparsePaths) -> tuple[Schedule, Callable[[Tensor, Tensor], Tensor]]:
        schedule, targets, length = self.forecaster.prepare(paths)
        targets[:, 0] = np.nan  # the starting value is given, not forecast
        objective = Objective(targets, length, self.scale.gamma, self.networks)
        in_units = self.forecaster.in_units
        return schedule, lambda before, after: objective(in_units(before), in_units(after))

    def validate(self) -> tuple[float, int]:
        total, negative = 0.0, 0
        for chunk in self.forecaster.chunks(self.validation):
            schedule, loss = self._problem(chunk)
            before, after, _ = self.forecaster.solver.solve(schedule)
            total += len(chunk.values) * float(loss(before, after))
            is_forecast = np.nonzero(chunk.observed)[1] > 0
            negative += int((before[:, 2].cpu().numpy()[is_forecast] <= 0).sum())
        return total / len(self.validation.values), negative


def train(
    settings: Synthetic, seed: int, paths: int, checkpoint: Path | None = None
) -> tuple[dict[str, np.ndarray], pd.DataFrame]:
    """The weights of the epoch with the lowest validation loss, and the history."""
    scale = SCALES[settings.scale]
    if settings.updates:
        # A trial of a few updates should not wait for a full validation.
        validation_paths = min(scale.validation_paths, settings.updates * scale.batch_size)
        scale = replace(scale, updates=settings.updates, validation_paths=validation_paths)
    run = SyntheticRun(Process(seed), scale, paths, settings.device)
    epochs = math.ceil(scale.updates / scale.updates_an_epoch)
    run.train(epochs, checkpoint, fingerprint=f"{FORMAT} {seed} {paths} {scale}")
    return run.best, run.history_table()
