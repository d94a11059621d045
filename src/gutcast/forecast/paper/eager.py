"""The operations of a perceptron in plain torch, for any device and precision.

`compiled` has the same functions, faster on few rows. All work on 2-d arrays, in place or into
`out`; `kept` is a boolean dropout mask, and `scale` is 1 / the share that it keeps.
"""

import torch
from torch import Tensor

LANES = 16  # layers are padded with idle units to a multiple of this, to fill vector registers


def view(tensor: Tensor) -> Tensor:
    """The array through which these functions see a tensor."""
    return tensor


def tensor_of(array: Tensor) -> Tensor:
    return array


def empty(rows: int, columns: int, like: Tensor) -> Tensor:
    return like.new_empty(rows, columns)


def join(parts: tuple[Tensor, ...], out: Tensor) -> None:
    torch.cat(parts, dim=1, out=out)


def pack(layer: Tensor) -> Tensor:
    """`layer` (1 + inputs, outputs), biases above weights, in the layout that `affine` reads."""
    return layer


def affine(x: Tensor, layer: Tensor, out: Tensor) -> None:
    """out = biases + x · weights. Columns of `x` beyond the layer's inputs are ignored."""
    torch.addmm(layer[0], x[:, : len(layer) - 1], layer[1:], out=out)


def activate(values: Tensor, width: int, is_tanh: bool, kept: Tensor | None, scale: float) -> None:
    """Apply tanh or ReLU, then dropout, to the first `width` columns."""
    values = values[:, :width].tanh_() if is_tanh else values[:, :width].relu_()
    if kept is not None:
        values.mul_(kept).mul_(scale)


def differentiate(
    error: Tensor, values: Tensor, width: int, is_tanh: bool, kept: Tensor | None, scale: float
) -> None:
    """Take `error` back through the `activate` that gave `values`."""
    values = values[:, :width] / scale
    slope = 1 - values**2 if is_tanh else values.sign()
    error[:, :width] *= slope if kept is None else slope * kept * scale
