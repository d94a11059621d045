"""Pre-training: makes the readout undo the jump before the model sees any path."""

import numpy as np
import torch
from torch import Tensor, nn

from gutcast.forecast.paper.networks import Networks, Perceptron


def pretraining_loss(
    networks: Networks, low: np.ndarray, high: np.ndarray, size: int, rng: np.random.Generator
) -> Tensor:
    """Mean squared distance between (X, X²) and the output after a jump, for `size` random inputs.

    X is uniform between `low` and `high` (T,); all other inputs are uniform on [0, 1].
    """
    shape = networks.architecture
    targets = rng.uniform(low, high, (size, shape.targets))
    inputs = np.hstack([targets, targets**2, rng.random((size, shape.covariates))])
    others = rng.random((size, networks.jump.widths[0] - 2 * shape.inputs))
    given = networks.tensor(np.hstack([inputs, np.ones_like(inputs), others]))
    shortcut = nn.functional.pad(given[:, : shape.inputs], (0, shape.state - shape.inputs))
    state = _with_dropout(networks.jump, given, rng) + shortcut
    output = _with_dropout(networks.readout, state.tanh(), rng) + state[:, : shape.outputs]
    moments = 2 * shape.targets
    return nn.functional.mse_loss(output[:, :moments], given[:, :moments])


def _with_dropout(network: Perceptron, values: Tensor, rng: np.random.Generator) -> Tensor:
    for layer, activation in enumerate(network.activations):
        values = torch.addmm(network.biases[layer], values, network.weights[layer])
        kept = torch.from_numpy(rng.random(tuple(values.shape)) >= network.dropout).to(values)
        values = getattr(torch, activation)(values) * kept / (1 - network.dropout)
    return torch.addmm(network.biases[-1], values, network.weights[-1])
