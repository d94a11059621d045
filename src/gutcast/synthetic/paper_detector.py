"""The published detector: a positive, factorised sum of neighbouring scores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import torch
from torch import Tensor, nn

from gutcast.synthetic.residuals import FEASIBLE, HORIZONS, NEIGHBOURS, two_sided_scores

# Weights and scores are positive, so without an offset no probability would be under ½.
OFFSET = -2.0
EPOCHS, LEARNING_RATE, PENALTY = 50, 0.01, 1.0
# The paper's 100 paths of 800. Fewer paths must not mean fewer steps, which barely suffice.
BATCHES = 8


@dataclass(frozen=True)
class PaperDetector:
    """P(anomaly at t) = σ(Σₗ Σₖ wₗₖ Sₖ(t + l) − 2), with wₗₖ = σ(bₗ aₖ) and k-step scores Sₖ."""

    weights: np.ndarray  # (lags from −NEIGHBOURS on, horizons)
    threshold: float = 0.5

    def probability(self, z: np.ndarray) -> np.ndarray:
        """z: (paths, POINTS, horizons) → (paths, feasible points)"""
        scores = torch.from_numpy(two_sided_scores(z))
        return aggregate(scores, torch.from_numpy(self.weights)).sigmoid().numpy()

    def weight_table(self) -> pd.DataFrame:
        rows = [
            ("score", row - NEIGHBOURS, HORIZONS[column], weight)
            for (row, column), weight in np.ndenumerate(self.weights)
        ]
        return pd.DataFrame(rows, columns=["feature", "lag", "horizon", "weight"])


def aggregate(scores: Tensor, weights: Tensor) -> Tensor:
    """The logit at each feasible point."""
    by_lag = torch.einsum("lk,ptk->lpt", weights, scores)
    start, stop = FEASIBLE.start - NEIGHBOURS, FEASIBLE.stop - NEIGHBOURS
    shifted = [part[:, start + row : stop + row] for row, part in enumerate(by_lag)]
    return torch.stack(shifted).sum(dim=0) + OFFSET


def fit_paper_detector(
    z: np.ndarray, anomalous: np.ndarray, causal: bool, rng: np.random.Generator
) -> PaperDetector:
    """Adam on the cross-entropy plus λ Σ w².

    z: (paths, POINTS, horizons), anomalous: (paths, POINTS)
    """
    scores = torch.from_numpy(two_sided_scores(z))
    labels = torch.tensor(anomalous[:, FEASIBLE], dtype=torch.float32)
    # Opposite signs put every weight under ½; with mixed signs, some could never become small.
    by_horizon = torch.ones(len(HORIZONS), requires_grad=True)
    by_lag = torch.full((NEIGHBOURS * (1 if causal else 2) + 1, 1), -1.0, requires_grad=True)
    optimizer = torch.optim.Adam([by_horizon, by_lag], lr=LEARNING_RATE)
    for _ in range(EPOCHS):
        for batch in torch.from_numpy(rng.permutation(len(z))).tensor_split(BATCHES):
            weights = (by_lag * by_horizon).sigmoid()
            logits = aggregate(scores[batch], weights)
            loss = nn.functional.binary_cross_entropy_with_logits(logits, labels[batch])
            optimizer.zero_grad()
            (loss + PENALTY * weights.square().sum()).backward()
            optimizer.step()
    return PaperDetector((by_lag * by_horizon).sigmoid().detach().numpy())
