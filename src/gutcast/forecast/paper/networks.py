"""The three networks of a neural jump ODE (NJODE), and the sizes that tie them together."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import torch
from torch import Tensor, nn

from gutcast.forecast.paper.signature import signature_size

Activation = Literal["tanh", "relu"]
Layers = tuple[tuple[int, Activation], ...]

CLOCK_FEATURES = 4  # τ, t − τ, cos and sin


@dataclass(frozen=True)
class Architecture:
    """Everything that defines an NJODE except its weights. Times are in model time."""

    targets: int
    covariates: int
    state: int
    jump: Layers
    ode: Layers
    readout: Layers
    recurrent: bool
    signature_depth: int  # 0 for no signature
    dropout: float
    step: float  # the longest Euler step
    period: float = 1.0  # of the cos and sin features

    @property
    def inputs(self) -> int:
        """Width of a sample's input Z = (X, X², C)."""
        return 2 * self.targets + self.covariates

    @property
    def outputs(self) -> int:
        """Width of the output Y = (Y¹, Y², Y³): two moments and a variance for each target."""
        return 3 * self.targets

    @property
    def signature(self) -> int:
        """Width of the truncated signature of the path (t, X)."""
        return signature_size(1 + self.targets, self.signature_depth)


class Perceptron(nn.Module):
    """A feed-forward network with dropout after each hidden layer.

    Weights are stored as (inputs, outputs), the faster layout for products with few rows.
    """

    def __init__(
        self, inputs: int, hidden: Layers, outputs: int, dropout: float, rng: np.random.Generator
    ) -> None:
        super().__init__()
        self.widths = [inputs, *(width for width, _ in hidden), outputs]
        self.activations = [activation for _, activation in hidden]
        self.dropout = dropout
        shapes = list(pairwise(self.widths))
        self.weights = nn.ParameterList(_xavier(shape, rng) for shape in shapes)
        self.biases = nn.ParameterList(torch.zeros(width) for _, width in shapes)


class Networks(nn.Module):
    """The networks ρ (jump), f (ode) and g (readout) of

    at a sample:  H = ρ(Z, mask, signature, H₋) + (Z, 0, …, 0)
    in between:   dH = f(tanh H, tanh Z, τ, t − τ, cos 2πt, sin 2πt, signature) dt
    output:       Y = g(tanh H) + the first coordinates of H

    where Z is the last input and τ its time. Only a recurrent ρ takes H₋.
    """

    def __init__(self, architecture: Architecture, rng: np.random.Generator) -> None:
        super().__init__()
        self.architecture = a = architecture
        if a.state < max(a.inputs, a.outputs):
            raise ValueError(
                f"The state must hold {max(a.inputs, a.outputs)} numbers, but holds {a.state}"
            )
        jump_inputs = 2 * a.inputs + a.signature + (a.state if a.recurrent else 0)
        ode_inputs = a.state + a.inputs + CLOCK_FEATURES + a.signature
        self.jump = Perceptron(jump_inputs, a.jump, a.state, a.dropout, rng)
        self.ode = Perceptron(ode_inputs, a.ode, a.state, a.dropout, rng)
        self.readout = Perceptron(a.state, a.readout, a.outputs, a.dropout, rng)

    def tensor(self, values: np.ndarray) -> Tensor:
        """`values` in the precision and on the device of the weights."""
        like = next(self.parameters())
        return torch.tensor(values, dtype=like.dtype, device=like.device)

    def arrays(self) -> dict[str, np.ndarray]:
        """A copy of the weights, by name."""
        return {name: value.cpu().numpy().copy() for name, value in self.state_dict().items()}

    def load(self, arrays: dict[str, np.ndarray]) -> None:
        """Take the weights from `arrays`, which may hold other entries too."""
        self.load_state_dict({name: torch.tensor(arrays[name]) for name in self.state_dict()})


def _xavier(shape: tuple[int, int], rng: np.random.Generator) -> Tensor:
    bound = math.sqrt(6 / sum(shape))
    return torch.tensor(rng.uniform(-bound, bound, shape), dtype=torch.float32)
