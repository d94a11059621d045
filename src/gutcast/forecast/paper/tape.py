"""Runs a perceptron many times on few rows, and differentiates all the calls together.

Autograd would form a weight gradient at each of the thousands of Euler steps. A tape keeps the
inputs and error signals of all calls in one buffer a layer, so that each weight gradient is a
single large product.
"""

from itertools import accumulate
from types import ModuleType
from typing import Any

import numpy as np
import torch
from torch import Tensor

from gutcast.forecast.paper import eager
from gutcast.forecast.paper.networks import Perceptron

DROPOUT_POOL = 1 << 16  # spare draws; few enough to stay in the cache


def kernels_for(weight: Tensor) -> ModuleType:
    """The fastest of the modules `eager` and `compiled` that can work on `weight`."""
    if weight.device.type != "cpu" or weight.dtype != torch.float32:
        return eager
    from gutcast.forecast.paper import compiled  # scoring need not wait for Numba

    return compiled


def _padded(width: int) -> int:
    return width + -width % eager.LANES


class Runner:
    """Evaluates a perceptron without dropout. Use it under `torch.inference_mode`.

    The first `squashed` inputs go through tanh.
    """

    def __init__(self, network: Perceptron, squashed: int) -> None:
        self.network, self._squashed = network, squashed
        self._kernels = kernels_for(network.weights[0])
        self._is_tanh = [activation == "tanh" for activation in network.activations]
        self._widths = [network.widths[0], *map(_padded, network.widths[1:])]
        self._scale = 1.0
        self.refresh()

    @torch.inference_mode()
    def refresh(self) -> None:
        """Take up the network's present weights."""
        self._layers = list(map(self._pack, self.network.weights, self.network.biases))

    def forward(self, call: int, *parts: Tensor) -> Tensor:
        """The output for the given parts, side by side. Only a tape uses the number `call`."""
        kernels, (*values, output) = self._kernels, self._values(call, len(parts[0]))
        kernels.join(parts, values[0])
        kernels.activate(values[0], self._squashed, True, None, 1.0)
        for layer, is_tanh in enumerate(self._is_tanh):
            hidden, kept = values[layer + 1], self._kept(layer, call)
            kernels.affine(values[layer], self._layers[layer], hidden)
            kernels.activate(hidden, hidden.shape[1], is_tanh, kept, self._scale)
        kernels.affine(values[-1], self._layers[-1], output)
        return kernels.tensor_of(output[:, : self.network.widths[-1]])

    def _values(self, call: int, rows: int) -> list[Any]:
        """Room for the input, each hidden layer and the output."""
        return [self._empty(rows, width) for width in self._widths]

    def _kept(self, layer: int, call: int) -> Any:
        return None

    def _empty(self, rows: int, width: int) -> Any:
        return self._kernels.empty(rows, width, self._layers[0])

    def _pack(self, weight: Tensor, bias: Tensor | float) -> Any:
        inputs, outputs = weight.shape
        layer = weight.new_zeros(1 + inputs, _padded(outputs))
        layer[0, :outputs], layer[1:, :outputs] = bias, weight
        return self._kernels.pack(layer)


class Tape(Runner):
    """Evaluates a perceptron with dropout and remembers each call.

    For each batch: `start`, `refresh`, all `forward` calls, all `backward` calls, `finish`.
    Only the first `wanted` inputs get a gradient.
    """

    def __init__(self, network: Perceptron, squashed: int, wanted: int) -> None:
        super().__init__(network, squashed)
        self._wanted, self._scale = wanted, 1 / (1 - network.dropout)
        self._inputs = [self._empty(0, width) for width in self._widths[:-1]]
        self._errors = [self._empty(0, width) for width in self._widths[1:]]

    @torch.inference_mode()
    def start(self, sizes: list[int], rng: np.random.Generator) -> None:
        """Prepare for one call of `sizes[i]` rows for each i."""
        self._sizes, self._rows = sizes, sum(sizes)
        ends = accumulate(sizes)
        self._calls = [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]
        for buffers in (self._inputs, self._errors):
            # Buffers outlive the batch, as fresh memory costs a page fault every few rows.
            if len(buffers[0]) < self._rows:
                buffers[:] = [self._empty(self._rows * 9 // 8, old.shape[1]) for old in buffers]
        first, *others = self.network.weights
        self._transposed = [self._pack(weight.T, 0) for weight in (first[: self._wanted], *others)]
        if self.network.dropout:
            hidden = self._widths[1:-1]
            draws = rng.random(DROPOUT_POOL + max(sizes, default=0) * max(hidden), np.float32)
            pool = torch.from_numpy(draws >= self.network.dropout).to(first.device)
            self._pool = self._kernels.view(pool)
            self._offsets = [rng.integers(DROPOUT_POOL, size=len(sizes)).tolist() for _ in hidden]

    def _values(self, call: int, rows: int) -> list[Any]:
        own = self._calls[call]
        return [*(buffer[own] for buffer in self._inputs), self._empty(rows, self._widths[-1])]

    def _kept(self, layer: int, call: int) -> Any:
        """A dropout mask: a window at a random offset into the batch's pool of draws.

        The entries of a mask are independent; two masks share draws, but shifted to other units.
        """
        if not self.network.dropout:
            return None
        rows, width, offset = self._sizes[call], self._widths[layer + 1], self._offsets[layer][call]
        return self._pool[offset : offset + rows * width].reshape(rows, width)

    def output_gradient(self, call: int) -> Tensor:
        """Where the loss's gradient for the output of `call` must be written before `backward`."""
        error = self._errors[-1][self._calls[call], : self.network.widths[-1]]
        return self._kernels.tensor_of(error)

    def backward(self, call: int) -> Tensor:
        """The loss's gradient for the wanted inputs of `call`."""
        kernels, own = self._kernels, self._calls[call]
        error = self._errors[-1][own]
        for layer in reversed(range(len(self._is_tanh))):
            above, error = error, self._errors[layer][own]
            kernels.affine(above, self._transposed[layer + 1], error)
            values, kept = self._inputs[layer + 1][own], self._kept(layer, call)
            is_tanh = self._is_tanh[layer]
            kernels.differentiate(error, values, error.shape[1], is_tanh, kept, self._scale)
        gradient = self._empty(len(error), _padded(self._wanted))
        kernels.affine(error, self._transposed[0], gradient)
        squashed = min(self._squashed, self._wanted)
        kernels.differentiate(gradient, self._inputs[0][own], squashed, True, None, 1.0)
        return kernels.tensor_of(gradient[:, : self._wanted])

    @torch.no_grad()
    def finish(self) -> None:
        """Set `.grad` of the network's weights to the sum over all calls."""
        for layer, weight in enumerate(self.network.weights):
            inputs, errors = (
                self._kernels.tensor_of(buffers[layer][: self._rows, :width])
                for buffers, width in zip((self._inputs, self._errors), weight.shape, strict=True)
            )
            weight.grad = inputs.T @ errors
            self.network.biases[layer].grad = errors.sum(dim=0)
