"""Training the networks of all folds together, on likelihood.

Members share no weight, gradient or stopping rule, so a fold's targets reach none of the members
that forecast it. The loss on those held-out hosts is only recorded.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import torch
from torch import Tensor
from tqdm import tqdm

from gutcast.config.model import CompactModel
from gutcast.forecast.compact.batch import Batch, Units
from gutcast.forecast.compact.forecaster import CompactForecaster
from gutcast.forecast.compact.network import Inputs, corrections, prepare, starting_weights
from gutcast.forecast.device import usable_device
from gutcast.forecast.folds import FoldAverage
from gutcast.forecast.gaussian_process import Form, GaussianProcess, fit_folds
from gutcast.forecast.interface import Training
from gutcast.forecast.paths import Paths

BATCH_HOSTS = 256
MASKINGS = 3  # epochs take turns with them, as each costs a pass of every process
MASKED_WEIGHT = 0.2
# A newborn's spread changes quickly with age, and covariates must earn their effects.
PROCESS = Form(scale_knots=6, covariate_ridge=100.0)
# By the kind of weight: its learning rate, and the penalty on its square.
RATES = {"log_rate": 0.1, "log_degrees": 0.1, "known": 0.01, "own": 0.01, "responses": 0.05}
PENALTIES = {"log_rate": 0.0, "log_degrees": 0.0, "known": 700.0, "own": 200.0, "responses": 5.0}
NETWORK_RATE, NETWORK_PENALTY = 0.01, 500.0
MOMENTUM, SQUARE_MOMENTUM = 0.8, 0.98


def negative_log_likelihood(
    y: Tensor, mean: Tensor, log_sd: Tensor, family: str, degrees: Tensor, zero: Tensor
) -> Tensor:
    """Of standardised targets; `zero` is where the raw scale's zero lies on theirs."""
    if family == "gamma":
        sd = log_sd.exp()
        positive = sd * (0.05 + torch.nn.functional.softplus((mean - zero) / sd, beta=10))
        shape, rate, y = (positive / sd) ** 2, positive / sd**2, (y - zero).clamp(min=1e-6)
        return shape.lgamma() - shape * rate.log() - (shape - 1) * y.log() + rate * y
    squared = ((y - mean) * (-log_sd).exp()).square()
    if family == "student_t":
        norm = (degrees / 2).lgamma() - ((degrees + 1) / 2).lgamma()
        norm = norm + (math.pi * (degrees - 2)).log() / 2
        return (degrees + 1) / 2 * (squared / (degrees - 2)).log1p() + log_sd + norm
    return (squared + math.log(2 * math.pi)) / 2 + log_sd


def mask_targets(paths: Paths, rng: np.random.Generator) -> np.ndarray:
    """(P, L) a random stretch of each path, in which only the covariates are known."""
    position = np.arange(paths.age.shape[1])
    start = rng.integers(paths.length)[:, None]
    return (position >= start) & (position < start + 1 + rng.integers(paths.length)[:, None] * 1.5)


class _TrainingBatch:
    """A batch of hosts, each twice: whole, and with a stretch of its targets masked."""

    def __init__(
        self,
        paths: Paths,
        left_out: np.ndarray,  # (E, P)
        processes: Sequence[GaussianProcess],  # (E,)
        units: Units,
        rng: np.random.Generator,
        device: torch.device,
    ) -> None:
        def tensor(values: np.ndarray) -> Tensor:
            return torch.as_tensor(values, dtype=torch.float32, device=device)

        hosts = len(paths)
        twice = paths.take(np.tile(np.arange(hosts), 2))
        is_copy = np.arange(2 * hosts) >= hosts
        hidden = mask_targets(twice, rng) & is_copy[:, None]
        shown = twice.hide_targets(hidden)
        batch = Batch(shown, units)
        inputs, mean, sd = prepare(batch, shown, processes)
        self.inputs, self.active = Inputs(*map(tensor, inputs)), batch.clock.active
        targets = batch.per_step(twice.targets)
        measured = ~np.isnan(targets) & batch.clock.arrives[:, None]
        self.surprise = tensor(np.nan_to_num((targets - mean) / sd).clip(-1e6, 1e6))
        self.zero, self.log_sd = tensor((-mean / sd).clip(-1e6, 1e6)), tensor(np.log(sd))
        whole, held_out = ~is_copy[batch.clock.path, None], left_out[:, batch.clock.path % hosts]
        weight = measured * (whole + MASKED_WEIGHT * batch.per_step(hidden)[:, None])
        self.training_weight = tensor(~held_out[..., None] * weight)
        self.one_step_weight = tensor(~held_out[..., None] & whole & measured)
        self.held_out_weight = tensor(held_out[..., None] & whole & measured)

    def losses(self, weights: dict[str, Tensor], family: str) -> Tensor:
        """(E, N, T) in the targets' own units."""
        shift, log_stretch = corrections(weights, self.inputs, self.active, torch)
        degrees = 2.5 + weights["log_degrees"].exp()
        return self.log_sd + negative_log_likelihood(
            self.surprise, shift, log_stretch, family, degrees, self.zero
        )


class _Optimiser:
    """Adam on one row of weights a member. Torch's own takes seconds to import."""

    def __init__(self, start: dict[str, np.ndarray], device: torch.device) -> None:
        def row(values: dict[str, np.ndarray]) -> Tensor:
            flat = np.hstack([v.reshape(len(v), -1) for v in values.values()])
            return torch.as_tensor(flat, dtype=torch.float32, device=device)

        def by_kind(table: dict[str, float], default: float) -> Tensor:
            return row({k: np.full_like(v, table.get(k, default)) for k, v in start.items()})

        self.shapes = {name: values.shape for name, values in start.items()}
        self.flat = row(start).requires_grad_()
        self.rate, self.penalty = by_kind(RATES, NETWORK_RATE), by_kind(PENALTIES, NETWORK_PENALTY)
        self.mean, self.square, self.steps = 0 * self.rate, 0 * self.rate, 0

    def weights(self) -> dict[str, Tensor]:
        parts = self.flat.split([math.prod(shape[1:]) for shape in self.shapes.values()], dim=1)
        return {k: part.reshape(s) for (k, s), part in zip(self.shapes.items(), parts, strict=True)}

    @torch.no_grad()
    def step(self, loss: Tensor, pace: Tensor) -> None:
        """Descend the penalised loss, each member at its `pace` (E,) of the learning rates."""
        gradient = torch.autograd.grad(loss, self.flat)[0] + 2 * self.penalty * self.flat
        self.steps += 1
        self.mean.lerp_(gradient, 1 - MOMENTUM)
        self.square.lerp_(gradient.square(), 1 - SQUARE_MOMENTUM)
        size = (self.square / (1 - SQUARE_MOMENTUM**self.steps)).sqrt() + 1e-8
        self.flat -= pace[:, None] * self.rate * self.mean / (1 - MOMENTUM**self.steps) / size


def train(paths: Paths, fold: np.ndarray, settings: CompactModel, seed: int) -> Training:
    """One forecaster a fold, trained on the paths of the other folds."""
    rng, device = np.random.default_rng(seed), usable_device(settings.device)
    units, processes = Units.learn(paths), fit_folds(paths, fold, PROCESS)
    member_fold = np.arange(max(settings.members, len(processes))) % len(processes)
    left_out, bases = fold == member_fold[:, None], [processes[k] for k in member_fold]
    groups = np.array_split(rng.permutation(len(paths)), math.ceil(len(paths) / BATCH_HOSTS))
    maskings = [
        [
            _TrainingBatch(paths.take(rows), left_out[:, rows], bases, units, rng, device)
            for rows in groups
        ]
        for _ in range(min(math.ceil(MASKINGS / len(groups)), settings.epochs))
    ]
    optimiser = _Optimiser(starting_weights(maskings[0][0].inputs, settings.width, rng), device)
    history = _optimise(optimiser, maskings, settings)
    weights = {k: v.detach().cpu().double().numpy() for k, v in optimiser.weights().items()}
    forecasters = [
        CompactForecaster(process, units, {n: w[member_fold == k] for n, w in weights.items()})
        for k, process in enumerate(processes)
    ]
    return Training(FoldAverage(forecasters), history, history["validation_loss"].iloc[-1])


def _optimise(
    optimiser: _Optimiser, maskings: list[list[_TrainingBatch]], settings: CompactModel
) -> pd.DataFrame:
    """Return each epoch's one-step losses. A member stops when its own training loss does."""
    training_total = sum(batch.one_step_weight.sum() for batch in maskings[0])
    held_out_total = sum(batch.held_out_weight.sum() for batch in maskings[0])
    best = torch.full_like(optimiser.rate[:, 0], math.inf)
    stalled, records = torch.zeros_like(best), []
    progress = tqdm(range(settings.epochs), "Training", unit="epoch", mininterval=2)
    for epoch in progress:
        running, batches = stalled < settings.patience, maskings[epoch % len(maskings)]
        if not running.any():
            break
        pace = running * (1 + math.cos(math.pi * epoch / settings.epochs)) / 2
        training_loss, held_out_loss = torch.zeros_like(best), torch.zeros_like(best)
        for batch in batches:
            losses = batch.losses(optimiser.weights(), settings.family)
            optimiser.step((losses * batch.training_weight).sum() * len(batches), pace)
            training_loss += (losses.detach() * batch.one_step_weight).sum((1, 2))
            held_out_loss += (losses.detach() * batch.held_out_weight).sum((1, 2))
        stalled = torch.where(running & (training_loss < best), 0, stalled + 1)
        best = best.minimum(training_loss)
        held_out = float(held_out_loss.sum() / held_out_total)
        records.append((epoch + 1, float(training_loss.sum() / training_total), held_out))
        progress.set_postfix(held_out=f"{held_out:.4f}", refresh=False)
    progress.close()
    return pd.DataFrame(records, columns=["epoch", "training_loss", "validation_loss"])
