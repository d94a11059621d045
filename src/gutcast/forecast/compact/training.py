"""Training the ensemble on likelihood.

Each member leaves out its own share of the training hosts, and training stops when the loss on
those stops falling. The validation hosts thus stay unseen, free to calibrate the forecasts.
"""

import math

import numpy as np
import pandas as pd
import torch
from torch import Tensor
from torch.nn.utils import parameters_to_vector, vector_to_parameters
from tqdm import tqdm

from gutcast.config.model import CompactModel
from gutcast.forecast.compact.batch import Batch, Units
from gutcast.forecast.compact.forecaster import CompactForecaster
from gutcast.forecast.compact.network import Ensemble
from gutcast.forecast.device import usable_device
from gutcast.forecast.interface import Training
from gutcast.forecast.paths import Paths

BATCH_HOSTS = 256
FILTER_RATE, NETWORK_RATE = 0.04, 0.01  # the linear filter should settle before the networks do
WEIGHT_PENALTY = 10.0
COVARIATE_PENALTY, ADJUSTER_PENALTY = 100.0, 5.0
ROUGHNESS_PENALTY = 5.0
MASKED_WEIGHT = 0.5
AVERAGING = 0.2  # weight of the latest epoch in the running averages
MIN_FOLDS = 5


def negative_log_likelihood(
    y: Tensor, mean: Tensor, log_sd: Tensor, family: str, degrees: Tensor, zero: Tensor
) -> Tensor:
    """Of standardised targets; `zero` is where the raw scale's zero lies on theirs."""
    if family == "gamma":
        sd = log_sd.exp()
        positive = sd * (0.05 + torch.nn.functional.softplus((mean - zero) / sd, beta=10))
        gamma = torch.distributions.Gamma((positive / sd) ** 2, positive / sd**2, False)
        return -gamma.log_prob((y - zero).clamp(min=1e-6))
    if family == "student_t":
        scale = log_sd.exp() * (1 - 2 / degrees).sqrt()
        return -torch.distributions.StudentT(degrees, mean, scale, False).log_prob(y)
    return -torch.distributions.Normal(mean, log_sd.exp(), False).log_prob(y)


def mask_targets(paths: Paths, rng: np.random.Generator) -> np.ndarray:
    """(P, L) a random stretch of each path, in which only the covariates are known."""
    position = np.arange(paths.age.shape[1])
    start = rng.integers(paths.length)[:, None]
    return (position >= start) & (position < start + 1 + rng.integers(paths.length)[:, None] * 1.5)


class _TrainingBatch:
    """A batch of hosts, each twice: whole, and with a stretch of its targets masked."""

    def __init__(self, paths: Paths, fold: np.ndarray, units: Units, ensemble: Ensemble) -> None:
        hosts, members = len(paths), len(ensemble.curves)
        self.inputs = Batch(paths.take(np.tile(np.arange(hosts), 2)), units, ensemble.curves)
        self.is_copy = np.arange(2 * hosts) >= hosts
        path = self.inputs.clock.path
        left_out = (fold[path % hosts] == np.arange(members)[:, None])[..., None]
        whole = ~self.is_copy[path, None]
        weight = np.where(whole, 1, MASKED_WEIGHT)
        self.training_weight = self.inputs.tensor(~left_out * weight) * self.inputs.measured
        self.held_out_weight = self.inputs.tensor(left_out & whole) * self.inputs.measured

    def losses(self, mean: Tensor, log_sd: Tensor, family: str, degrees: Tensor) -> Tensor:
        zero = self.inputs.tensor(-self.inputs.units.centre / self.inputs.units.spread)
        return negative_log_likelihood(self.inputs.targets, mean, log_sd, family, degrees, zero)

    def mask_anew(self, rng: np.random.Generator) -> None:
        paths = self.inputs.paths
        self.inputs.show(paths.hide_targets(mask_targets(paths, rng) & self.is_copy[:, None]))


def _is_network_weight(name: str) -> bool:
    return name.endswith("weight")


def _penalty(ensemble: Ensemble, covariates: int) -> Tensor:
    weights = [p.square().sum() for n, p in ensemble.named_parameters() if _is_network_weight(n)]
    return (
        WEIGHT_PENALTY * torch.stack(weights).sum()
        + COVARIATE_PENALTY * ensemble.effects[:, :covariates].square().sum()
        + ADJUSTER_PENALTY * ensemble.effects[:, covariates:].square().sum()
        + ROUGHNESS_PENALTY * ensemble.curves.diff(n=2, dim=1).square().sum()
    )


def _start_at_age_curve(ensemble: Ensemble, batch: Batch) -> None:
    for t in range(ensemble.targets):
        basis = batch.basis * batch.measured[:, t, None]
        gram = basis.T @ basis + torch.eye(basis.shape[1]).to(basis)
        ensemble.curves.data[:, :, t] = torch.linalg.solve(gram, basis.T @ batch.targets[:, t])
    ensemble.curves.data[:, :, ensemble.targets :] = -0.5


def fit(training: Paths, validation: Paths, settings: CompactModel, seed: int) -> Training:
    rng = np.random.default_rng(seed)
    units = Units.learn(training)
    inputs = (a.shape[2] for a in (training.targets, training.covariates, training.adjusters))
    sizes = [settings.members, settings.width, *inputs, len(units.knots) + 1]
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        ensemble = Ensemble(*sizes)
    ensemble.to(usable_device(settings.device))

    # Dealt out by length, so that every member leaves out a like share of the samples.
    fold = np.empty(len(training), dtype=int)
    by_length = np.lexsort((rng.random(len(training)), -training.length))
    fold[by_length] = np.arange(len(training)) % max(settings.members, MIN_FOLDS)
    groups = np.array_split(rng.permutation(len(training)), math.ceil(len(training) / BATCH_HOSTS))
    batches = [_TrainingBatch(training.take(rows), fold[rows], units, ensemble) for rows in groups]
    _start_at_age_curve(ensemble, batches[0].inputs)
    history = _optimise(ensemble, batches, settings, rng)
    _widen_to_held_out_errors(ensemble, batches, settings.family)
    history[["training_loss", "validation_loss"]] += np.log(units.spread).mean()
    forecaster = CompactForecaster(ensemble.cpu().double(), units, np.array(sizes))
    return Training(forecaster, history, history["validation_loss"].min())


def _optimise(
    ensemble: Ensemble,
    batches: list[_TrainingBatch],
    settings: CompactModel,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Leave the ensemble at its best epoch, and return the losses of all epochs.

    Weights and held-out loss are both averaged over recent epochs, so that stopping does not
    single out a lucky swing of the optimiser.
    """
    training_total = sum(batch.training_weight.sum() for batch in batches)
    held_out_total = sum(batch.held_out_weight.sum() for batch in batches)
    named = list(ensemble.named_parameters())
    groups = [
        {"params": [p for n, p in named if _is_network_weight(n)], "lr": NETWORK_RATE},
        {"params": [p for n, p in named if not _is_network_weight(n)], "lr": FILTER_RATE},
    ]
    optimiser = torch.optim.Adam(groups, betas=(0.8, 0.98), fused=True)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, settings.epochs)
    averaged = best = parameters_to_vector(ensemble.parameters()).detach()
    records: list[tuple[int, float, float]] = []
    best_epoch, best_loss = 0, math.inf
    progress = tqdm(range(1, settings.epochs + 1), "Training", unit="epoch", mininterval=2)
    for epoch in progress:
        training_loss = held_out_loss = 0.0
        for batch in batches:
            batch.mask_anew(rng)
            mean, log_sd = ensemble(batch.inputs)
            losses = batch.losses(mean, log_sd, settings.family, ensemble.degrees)
            loss = (losses * batch.training_weight).sum() / training_total
            penalty = _penalty(ensemble, batch.inputs.covariates.shape[1])
            optimiser.zero_grad()
            (loss * len(batches) + penalty / training_total).backward()
            optimiser.step()
            training_loss += loss.item()
            held_out_loss += ((losses * batch.held_out_weight).sum() / held_out_total).item()
        schedule.step()
        averaged = averaged.lerp(parameters_to_vector(ensemble.parameters()).detach(), AVERAGING)
        if records:
            held_out_loss += (1 - AVERAGING) * (records[-1][2] - held_out_loss)
        records.append((epoch, training_loss, held_out_loss))
        progress.set_postfix(held_out=f"{held_out_loss:.4f}", refresh=False)
        if held_out_loss < best_loss:
            best_epoch, best_loss, best = epoch, held_out_loss, averaged
        if epoch - best_epoch >= settings.patience:
            break
    progress.close()
    vector_to_parameters(best, ensemble.parameters())
    return pd.DataFrame(records, columns=["epoch", "training_loss", "validation_loss"])


@torch.no_grad()
def _widen_to_held_out_errors(
    ensemble: Ensemble, batches: list[_TrainingBatch], family: str
) -> None:
    """Networks err less on hosts that they trained on; fit each target's spread to the others."""
    shifts = torch.linspace(-0.2, 0.5, 71).to(ensemble.curves)
    totals = shifts.new_zeros(len(shifts), ensemble.targets)
    for batch in batches:
        mean, log_sd = ensemble(batch.inputs)
        for total, shift in zip(totals, shifts, strict=True):
            losses = batch.losses(mean, log_sd + shift, family, ensemble.degrees)
            total += (losses * batch.held_out_weight).sum((0, 1))
    ensemble.widen(shifts[totals.argmin(dim=0)])
