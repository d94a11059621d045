"""The paper's loss, and the schedules by which training changes over the epochs."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from gutcast.forecast.paper.jumps import sample_cells
from gutcast.forecast.paper.networks import Networks


class LossWeights(NamedTuple):
    """The weights γ₁ to γ₆ of the terms in `Objective`."""

    mean: float
    square: float
    consistency: float
    residual: float
    negativity: float
    variance_after: float


VALIDATION_WEIGHTS = LossWeights(1, 1, 0, 1, 0, 1)


def training_weights(epoch: int, epochs: int) -> LossWeights:
    """γ₃ and γ₄ rise linearly from 0 in the first epoch (number 1) to their values in the last."""
    ramp = (epoch - 1) / (epochs - 1) if epochs > 1 else 1.0
    return LossWeights(1, 0.1, 0.05 * ramp, 0.1 * ramp, 1, 0)


def input_probability(epoch: int, epochs: int) -> float:
    """p(e) = 1 − max((min(e, 5000) − 2000) / 6000, 0), stretched to runs of other lengths."""
    return 1 - max(min(epoch / epochs, 5 / 6) - 1 / 3, 0)


class Objective:
    """The loss of a set of paths, from the outputs Y₋ before and Y after each sample's jump:

      γ₁ [(X − Y¹₋)² + (X − Y¹)²] + γ₂ [(X² − Y²₋)² + (X² − Y²)²]
    + γ₃ (Y³₋ − (Y²₋ − (Y¹₋)²))² + γ₄ (Y³₋ − (X − Y¹₋)²)² + γ₅ min(Y³₋, 0)² + γ₆ (Y³)²

    It is summed over the measured targets, averaged within a path, then over paths. In the terms
    for Y³, Y¹ and Y² count as constants.
    """

    def __init__(
        self, targets: np.ndarray, length: np.ndarray, gamma: LossWeights, networks: Networks
    ) -> None:
        """targets: (P, L, T), NaN where not measured; length: (P,)"""
        cells = sample_cells(length, targets.shape[1])
        measured = ~np.isnan(targets) & cells[..., None]
        samples = measured.any(axis=-1).sum(axis=-1)
        share = measured / np.maximum(samples * np.count_nonzero(samples), 1)[:, None, None]
        self.gamma = gamma
        self.truth = networks.tensor(np.where(measured, targets, 0.0)[cells])
        self.share = networks.tensor(share[cells])

    def __call__(self, before: Tensor, after: Tensor) -> Tensor:
        """before, after: (samples, 3T), path by path → a scalar"""
        gamma, truth = self.gamma, self.truth
        mean, square, variance = before.chunk(3, dim=1)
        mean_after, square_after, variance_after = after.chunk(3, dim=1)
        terms = (
            gamma.mean * ((truth - mean) ** 2 + (truth - mean_after) ** 2)
            + gamma.square * ((truth**2 - square) ** 2 + (truth**2 - square_after) ** 2)
            + gamma.consistency * (variance - (square - mean**2).detach()) ** 2
            + gamma.residual * (variance - (truth - mean.detach()) ** 2) ** 2
            + gamma.negativity * variance.clamp(max=0) ** 2
            + gamma.variance_after * variance_after**2
        )
        return torch.sum(self.share * terms)
