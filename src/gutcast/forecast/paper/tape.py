"""Runs a perceptron many times on few rows, and differentiates all the calls together.

Autograd would form a weight gradient at each of the thousands of Euler steps. A tape keeps the
inputs and error signals of all calls in one buffer a layer, so that each weight gradient is a
single large product.

With so few rows, each call into torch costs about as much as its arithmetic. So, once a batch,
whatever is affine is folded into a copy of the weights:

- A tanh unit is stored as s = σ(2x), which torch computes three times as fast. The next layer
  applies tanh x = 2s − 1 and dropout's 1 / (1 − rate).
- Hidden layers are padded to whole vector registers with units that are always ½. The next
  layer's bias is the weight of the first of them.
"""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from gutcast.forecast.paper.networks import Perceptron

DROPOUT_POOL = 1 << 16  # spare draws; few enough to stay in the cache
CONSTANT = 0.5  # σ(0): the value of a unit without weights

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
        inputs, *hidden, outputs = network.widths
        self._padded = [inputs, *(width + 8 - width % 8 for width in hidden), outputs]
        self._weights = [self._aligned_zeros(*shape) for shape in pairwise(self._padded)]
        self._first_bias = self._weights[0].new_zeros(self._padded[1])
        self.refresh()

    @torch.inference_mode()
    def refresh(self) -> None:
        """Take up the network's present weights."""
        for layer, doubled in enumerate([*self._is_tanh, False]):
            weight, bias = self.network.weights[layer], self.network.biases[layer]
            gain, (rows, columns) = 2 if doubled else 1, weight.shape
            folded = self._weights[layer][:, :columns]
            torch.mul(weight, gain * self._factors[layer], out=folded[:rows])
            bias = gain * (bias + self._offsets[layer] @ weight)
            if layer:
                folded[rows] = bias / CONSTANT
            else:
                self._first_bias[:columns] = bias

    def forward(self, call: int, first: Tensor, *others: Tensor) -> Tensor:
        """The output for the given parts, side by side. Only a tape uses the number `call`."""
        values = (first + first).sigmoid_() if self._squashed else first
        values = torch.cat((values, *others), dim=1) if others else values
        values = torch.addmm(self._first_bias, values, self._weights[0])
        for layer, is_tanh in enumerate(self._is_tanh):
            values = values.sigmoid_() if is_tanh else self._relu(layer, values)
            values = torch.mm(values, self._weights[layer + 1])
        return values

    def _relu(self, layer: int, values: Tensor) -> Tensor:
        values[:, self.network.widths[layer + 1]] = CONSTANT
        return values.relu_()

    def _aligned_zeros(self, rows: int, columns: int) -> Tensor:
        """Rows that start on cache lines speed up products with few rows."""
        return self._offsets[0].new_zeros(rows, columns + -columns % 16)[:, :columns]


class Tape(Runner):
    """Evaluates a perceptron with dropout and remembers each call.

    For each batch: `start`, `refresh`, all `forward` calls, all `backward` calls, `finish`.
    """

    def __init__(self, network: Perceptron, squashed: int) -> None:
        super().__init__(network, squashed, 1 - network.dropout)
        self._transposed = [self._aligned_zeros(*weight.T.shape) for weight in self._weights]
        self._wanted = self._transposed[0][:, : squashed or None]
        self._input_buffers = [self._weights[0].new_empty(0, n) for n in self._padded[:-1]]
        self._error_buffers = [self._weights[0].new_empty(0, n) for n in self._padded[1:]]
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
            transposed = self._transposed[layer][: weight.shape[1], : weight.shape[0]]
            torch.mul(weight.T, self._backward_factors[layer], out=transposed)
        self._kept = self._dropout_masks(sizes, rng) if self.network.dropout else []

    def _dropout_masks(self, sizes: list[int], rng: np.random.Generator) -> list[list[Tensor]]:
        """A 0/1 mask for each hidden layer and call.

        Each is a window at a random offset into one fresh pool of draws. The entries of a mask are
        independent; two masks share draws, but shifted to unrelated units.
        """
        widths = self._padded[1:-1]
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
        values = torch.addmm(self._first_bias, values, self._weights[0], out=self._inputs[1][call])
        for layer, is_tanh in enumerate(self._is_tanh):
            if self._kept:  # both activations map 0 to 0, so a unit can be dropped before them
                values.mul_(self._kept[layer][call])
            values = values.sigmoid_() if is_tanh else self._relu(layer, values)
            out = self._inputs[layer + 2][call] if layer + 2 < len(self._inputs) else None
            values = torch.mm(values, self._weights[layer + 1], out=out)
        return values

    def output_gradient(self, call: int) -> Tensor:
        """Where the loss's gradient for the output of `call` must be written before `backward`."""
        return self._errors[-1][call]

    def backward(self, call: int) -> Tensor:
        """The loss's gradient for the input of `call`, or for its squashed part if it has one."""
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
            rows, columns = weight.shape
            stored = torch.mm(inputs.T, errors)[:, :columns]
            total = stored[rows] / CONSTANT if layer else errors.sum(dim=0)[:columns]
            weight.grad = (stored[:rows] * self._factors[layer]).addr_(self._offsets[layer], total)
            self.network.biases[layer].grad = total
