"""Runs a perceptron many times on few rows, and differentiates all the calls together.

Autograd would form a weight gradient at each of the thousands of Euler steps. A tape keeps the
inputs and error signals of all calls in one buffer a layer, so that each weight gradient is a
single large product.

A tanh unit is stored as s = σ(2x), because torch's sigmoid takes a third of the time of its tanh.
What turns s into the next layer's input, tanh x = 2s − 1 and dropout's 1 / (1 − rate), is affine,
and is folded into that layer's weights once a batch.
"""

import numpy as np
import torch
from torch import Tensor

from gutcast.forecast.paper.networks import Perceptron

DROPOUT_POOL = 1 << 16  # spare draws; few enough to stay in the cache

_through_sigmoid = torch.ops.aten.sigmoid_backward.grad_input


class Runner:
    """Evaluates a perceptron without dropout. Use it under `torch.inference_mode`.

    The first `squashed` inputs, which must be the first part given to `forward`, go through tanh.
    """

    def __init__(self, network: Perceptron, squashed: int, kept_share: float = 1.0) -> None:
        self.network, self._squashed = network, squashed
        self._is_tanh = [activation == "tanh" for activation in network.activations]
        # For each layer, its true input = factor · stored input + offset.
        self._factors, self._offsets = [], []
        for layer, weight in enumerate(network.weights):
            is_sigmoid = weight.new_zeros(len(weight))
            is_sigmoid[: len(weight) * self._is_tanh[layer - 1] if layer else squashed] = 1
            scale = 1 / kept_share if layer else 1
            self._factors.append(scale * (1 + is_sigmoid[:, None]))
            self._offsets.append(-scale * is_sigmoid)
        self._weights = [_aligned_like(weight) for weight in network.weights]
        self.refresh()

    @torch.inference_mode()
    def refresh(self) -> None:
        """Take up the network's present weights."""
        self._biases = []
        for layer, doubled in enumerate([*self._is_tanh, False]):
            weight, bias = self.network.weights[layer], self.network.biases[layer]
            gain = 2 if doubled else 1
            torch.mul(weight, gain * self._factors[layer], out=self._weights[layer])
            self._biases.append(gain * (bias + self._offsets[layer] @ weight))

    def forward(self, call: int, first: Tensor, *others: Tensor) -> Tensor:
        """The output for the given parts, side by side. Only a tape uses the number `call`."""
        values = (first + first).sigmoid_() if self._squashed else first
        values = torch.cat((values, *others), dim=1) if others else values
        for layer, is_tanh in enumerate(self._is_tanh):
            values = torch.addmm(self._biases[layer], values, self._weights[layer])
            values = values.sigmoid_() if is_tanh else values.relu_()
        return torch.addmm(self._biases[-1], values, self._weights[-1])


class Tape(Runner):
    """Evaluates a perceptron with dropout and remembers each call.

    For each batch: `start`, `refresh`, all `forward` calls, all `backward` calls, `finish`.
    """

    def __init__(self, network: Perceptron, squashed: int) -> None:
        super().__init__(network, squashed, 1 - network.dropout)
        self._transposed = [_aligned_like(weight.T) for weight in network.weights]
        self._wanted = self._transposed[0][:, : squashed or None]
        self._input_buffers = [self._weights[0].new_empty(0, n) for n in network.widths[:-1]]
        self._error_buffers = [self._weights[0].new_empty(0, n) for n in network.widths[1:]]
        # ds/dx = 2 s (1 − s), and the 2 is folded in as well.
        self._backward_factors = [
            factor.T * (1 + (offset != 0))
            for factor, offset in zip(self._factors, self._offsets, strict=True)
        ]

    @torch.inference_mode()
    def start(self, sizes: list[int], rng: np.random.Generator) -> None:
        """Prepare for one call of `sizes[i]` rows for each i."""
        self._rows = rows = sum(sizes)
        for buffers in (self._input_buffers, self._error_buffers):
            # Buffers outlive the batch, as fresh memory costs a page fault every few rows.
            if len(buffers[0]) < rows:
                buffers[:] = [old.new_empty(rows + rows // 8, old.shape[1]) for old in buffers]
        self._inputs = [buffer[:rows].split_with_sizes(sizes) for buffer in self._input_buffers]
        self._errors = [buffer[:rows].split_with_sizes(sizes) for buffer in self._error_buffers]
        self._sigmoids = self._input_buffers[0][:rows, : self._squashed].split_with_sizes(sizes)
        for layer, weight in enumerate(self.network.weights):
            torch.mul(weight.T, self._backward_factors[layer], out=self._transposed[layer])
        self._kept = self._dropout_masks(sizes, rng) if self.network.dropout else []

    def _dropout_masks(self, sizes: list[int], rng: np.random.Generator) -> list[list[Tensor]]:
        """A 0/1 mask for each hidden layer and call.

        Each is a window at a random offset into one fresh pool of draws. The entries of a mask are
        independent; two masks share draws, but shifted to unrelated units.
        """
        widths = self.network.widths[1:-1]
        draws = rng.random(DROPOUT_POOL + max(sizes, default=0) * max(widths), dtype=np.float32)
        pool = torch.from_numpy(draws).ge_(self.network.dropout).to(self._weights[0])
        return [
            [
                pool.as_strided((rows, width), (width, 1), offset)
                for rows, offset in zip(
                    sizes, rng.integers(DROPOUT_POOL, size=len(sizes)).tolist(), strict=True
                )
            ]
            for width in widths
        ]

    def forward(self, call: int, first: Tensor, *others: Tensor) -> Tensor:
        """The output of call number `call` for the given parts, side by side."""
        values = (first + first).sigmoid_() if self._squashed else first
        values = torch.cat((values, *others), dim=1, out=self._inputs[0][call])
        for layer, is_tanh in enumerate(self._is_tanh):
            out = self._inputs[layer + 1][call]
            values = torch.addmm(self._biases[layer], values, self._weights[layer], out=out)
            if self._kept:  # both activations map 0 to 0, so a unit can be dropped before them
                values.mul_(self._kept[layer][call])
            values = values.sigmoid_() if is_tanh else values.relu_()
        return torch.addmm(self._biases[-1], values, self._weights[-1])

    def output_gradient(self, call: int) -> Tensor:
        """Where the loss's gradient for the output of `call` must be written before `backward`."""
        return self._errors[-1][call]

    def backward(self, call: int) -> Tensor:
        """The loss's gradient for the input of `call`; if a part is squashed, for that part only."""
        error = self._errors[-1][call]
        for layer in reversed(range(len(self._is_tanh))):
            values = self._inputs[layer + 1][call]
            error = torch.mm(error, self._transposed[layer + 1], out=self._errors[layer][call])
            if not self._is_tanh[layer]:
                error.mul_(values.sign())
                continue
            _through_sigmoid(error, values, grad_input=error)
            if self._kept:
                error.mul_(self._kept[layer][call])
        error = torch.mm(error, self._wanted)
        if self._squashed:
            _through_sigmoid(error, self._sigmoids[call], grad_input=error)
        return error

    @torch.no_grad()
    def finish(self) -> None:
        """Set `.grad` of the network's weights to the sum over all calls."""
        for layer, weight in enumerate(self.network.weights):
            inputs = self._input_buffers[layer][: self._rows]
            errors = self._error_buffers[layer][: self._rows]
            self.network.biases[layer].grad = total = errors.sum(dim=0)
            stored = torch.mm(inputs.T, errors)
            weight.grad = stored.mul_(self._factors[layer]).addr_(self._offsets[layer], total)


def _aligned_like(matrix: Tensor) -> Tensor:
    """An empty matrix whose rows start on cache lines, which speeds up products with few rows."""
    rows, columns = matrix.shape
    return matrix.new_empty(rows, columns + -columns % 16)[:, :columns]
