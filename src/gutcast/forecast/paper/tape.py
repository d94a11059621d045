"""Runs a perceptron many times on few rows, and differentiates all the calls together.

Autograd would form a weight gradient at each of the thousands of Euler steps. A tape keeps the
inputs and error signals of all calls in one buffer a layer, so that each weight gradient is a
single large product.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from gutcast.forecast.paper.networks import Perceptron

DROPOUT_POOL = 1 << 16  # spare draws; few enough to stay in the cache


class Runner:
    """Evaluates a perceptron without dropout. Use it under `torch.inference_mode`."""

    def __init__(self, network: Perceptron) -> None:
        self.weights = [weight.detach() for weight in network.weights]
        self.biases = [bias.detach() for bias in network.biases]
        self.is_tanh = [activation == "tanh" for activation in network.activations]
        self._minus_one = self.biases[0].new_tensor(-1.0)

    def forward(self, call: int, parts: Sequence[Tensor]) -> Tensor:
        """The output for the input `parts`, side by side. Only a tape uses the number `call`."""
        values = torch.cat(parts, dim=1) if len(parts) > 1 else parts[0]
        for layer in range(len(self.is_tanh)):
            values = self._hidden(layer, values, 1.0, None)
        return torch.addmm(self.biases[-1], values, self.weights[-1])

    def tanh(self, values: Tensor) -> Tensor:
        """tanh x = 2σ(2x) − 1, as torch's sigmoid takes a third of the time of its tanh."""
        return self._tanh_of_half(values + values)

    def _tanh_of_half(self, doubled: Tensor) -> Tensor:
        return torch.add(self._minus_one, doubled.sigmoid_(), alpha=2, out=doubled)

    def _hidden(self, layer: int, values: Tensor, scale: float, out: Tensor | None) -> Tensor:
        bias, weight = self.biases[layer], self.weights[layer]
        if self.is_tanh[layer]:
            doubled = torch.addmm(bias, values, weight, beta=2, alpha=2 * scale, out=out)
            return self._tanh_of_half(doubled)
        return torch.addmm(bias, values, weight, alpha=scale, out=out).relu_()


class Tape(Runner):
    """Evaluates a perceptron with dropout and remembers each call.

    For each batch: `start`, all `forward` calls, all `backward` calls, `finish`.
    """

    def __init__(self, network: Perceptron) -> None:
        super().__init__(network)
        self.network = network
        # Dropout's 1 / (1 − rate) is applied by the next product, where it costs nothing.
        self._scales = [1.0] + [1 / (1 - network.dropout)] * len(self.is_tanh)
        self._input_buffers = [self.biases[0].new_empty(0, n) for n in network.widths[:-1]]
        self._error_buffers = [self.biases[0].new_empty(0, n) for n in network.widths[1:]]

    def start(self, sizes: list[int], rng: np.random.Generator) -> None:
        """Prepare for one call of `sizes[i]` rows for each i."""
        self._rows = rows = sum(sizes)
        for buffers in (self._input_buffers, self._error_buffers):
            # Buffers outlive the batch, as fresh memory costs a page fault every few rows.
            if len(buffers[0]) < rows:
                buffers[:] = [old.new_empty(rows + rows // 8, old.shape[1]) for old in buffers]
        self._inputs = [buffer[:rows].split_with_sizes(sizes) for buffer in self._input_buffers]
        self._errors = [buffer[:rows].split_with_sizes(sizes) for buffer in self._error_buffers]
        self._transposed = [
            weight.T.clone(memory_format=torch.contiguous_format).mul_(scale)
            for weight, scale in zip(self.weights, self._scales, strict=True)
        ]
        self._kept = self._dropout_masks(sizes, rng) if self.network.dropout else []

    def _dropout_masks(self, sizes: list[int], rng: np.random.Generator) -> list[list[Tensor]]:
        """A 0/1 mask for each hidden layer and call.

        Each is a window at a random offset into one fresh pool of draws. The entries of a mask are
        independent; two masks share draws, but shifted to unrelated units.
        """
        widths = self.network.widths[1:-1]
        size = DROPOUT_POOL + max(sizes, default=0) * max(widths)
        draws = rng.random(size, dtype=np.float32) >= self.network.dropout
        pool = torch.from_numpy(draws).to(self.biases[0])
        return [
            [
                pool.as_strided((rows, width), (width, 1), offset)
                for rows, offset in zip(
                    sizes, rng.integers(DROPOUT_POOL, size=len(sizes)).tolist(), strict=True
                )
            ]
            for width in widths
        ]

    def forward(self, call: int, parts: Sequence[Tensor]) -> Tensor:
        """The output of call number `call` for the input `parts`, side by side."""
        values = torch.cat(tuple(parts), dim=1, out=self._inputs[0][call])
        for layer in range(len(self.is_tanh)):
            values = self._hidden(layer, values, self._scales[layer], self._inputs[layer + 1][call])
            if self._kept:
                values.mul_(self._kept[layer][call])
        return torch.addmm(self.biases[-1], values, self.weights[-1], alpha=self._scales[-1])

    def input(self, call: int) -> Tensor:
        """What `call` was given."""
        return self._inputs[0][call]

    def output_gradient(self, call: int) -> Tensor:
        """Where the loss's gradient for the output of `call` must be written before `backward`."""
        return self._errors[-1][call]

    def backward(self, call: int) -> Tensor:
        """The loss's gradient for the input of `call`."""
        error = self._errors[-1][call]
        for layer in reversed(range(len(self.is_tanh))):
            values = self._inputs[layer + 1][call]
            error = torch.mm(error, self._transposed[layer + 1], out=self._errors[layer][call])
            if not self.is_tanh[layer]:
                error.mul_(values.sign())
            elif self._kept:  # m (1 − tanh²) = m − (m tanh)² for m in {0, 1}
                error.mul_(torch.addcmul(self._kept[layer][call], values, values, value=-1))
            else:
                through_tanh(error, values)
        return torch.mm(error, self._transposed[0])

    def finish(self) -> None:
        """Set `.grad` of the network's weights to the sum over all calls."""
        for layer, scale in enumerate(self._scales):
            inputs = self._input_buffers[layer][: self._rows]
            errors = self._error_buffers[layer][: self._rows]
            self.network.weights[layer].grad = torch.mm(inputs.T, errors).mul_(scale)
            self.network.biases[layer].grad = errors.sum(dim=0)


def through_tanh(gradient: Tensor, squashed: Tensor) -> Tensor:
    """In place, turn a gradient for `squashed` = tanh x into one for x."""
    return gradient.addcmul_(gradient * squashed, squashed, value=-1)
