"""The functions of `eager`, compiled by Numba for the CPU at hand; that takes a few seconds.

An Euler step multiplies a dozen rows by each weight matrix. At that size BLAS spends a third of
its time getting ready, and a call into torch costs as much as the activation that it computes.
Here the weights are laid out once a batch, and a call costs about a microsecond.
"""

from typing import Any

import numpy as np
import torch
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic
from torch import Tensor

from gutcast.forecast.paper.eager import LANES

# A tile of 6 × 16 sums takes 12 of AVX2's 16 registers; the rest hold its operands.
TILE_ROWS, TILE_COLUMNS = 6, LANES
BLOCK_ROWS = 96  # stay in the cache while all weights pass by

_compile = njit(fastmath={"contract"}, error_model="numpy")

view = Tensor.numpy
tensor_of = torch.from_numpy


def empty(rows: int, columns: int, like: np.ndarray) -> np.ndarray:
    return np.empty((rows, columns), like.dtype)


def join(parts: tuple[Tensor, ...], out: np.ndarray) -> None:
    np.concatenate([part.numpy() for part in parts], axis=1, out=out)


def pack(layer: Tensor) -> np.ndarray:
    """(outputs / 16, 1 + inputs, 16): panels of columns, each of which a tile reads in order."""
    return layer.unflatten(1, (-1, TILE_COLUMNS)).transpose(0, 1).contiguous().numpy()


def _tile(rows: int) -> Any:
    """A function that fills `rows` rows of one panel's columns, from row `top`.

    It is spelled in LLVM's vectors, since Numba alone does not keep a tile in registers:

        sums = panel[0]
        for k in range(inputs):
            sums += x[top : top + rows, k, None] * panel[1 + k]
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> None:
        x, panels, out = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(signature.args[:3], arguments[:3], strict=True)
        )
        top, panel = arguments[3:]
        index = top.type
        vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), TILE_COLUMNS)
        lane_zero = ir.VectorType(ir.IntType(32), TILE_COLUMNS)(None)

        def entry(array: Any, *position: Any) -> Any:
            shape = cgutils.unpack_tuple(builder, array.shape)
            strides = cgutils.unpack_tuple(builder, array.strides)
            return cgutils.get_item_pointer2(
                context, builder, array.data, shape, strides, "C", position
            )

        def weights(k: Any) -> Any:
            start = builder.bitcast(entry(panels, panel, k, index(0)), vector.as_pointer())
            return builder.load(start, align=1)

        lines = [builder.add(top, index(row)) for row in range(rows)]
        sums = [cgutils.alloca_once_value(builder, weights(index(0))) for _ in lines]
        inputs = builder.sub(builder.extract_value(panels.shape, 1), index(1))
        with cgutils.for_range(builder, inputs) as loop:
            across = weights(builder.add(loop.index, index(1)))
            for line, total in zip(lines, sums, strict=True):
                value = builder.load(entry(x, line, loop.index))
                value = builder.insert_element(vector(None), value, index(0))
                value = builder.shuffle_vector(value, value, lane_zero)
                product = builder.fmul(value, across, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        for line, total in zip(lines, sums, strict=True):
            start = entry(out, line, builder.mul(panel, index(TILE_COLUMNS)))
            builder.store(builder.load(total), builder.bitcast(start, vector.as_pointer()), align=1)

    @intrinsic
    def fill(_: Any, x: Any, panels: Any, out: Any, top: Any, panel: Any) -> Any:
        if all(array.layout == "C" and array.dtype == x.dtype for array in (x, panels, out)):
            return types.void(x, panels, out, types.intp, types.intp), generate

    return fill


_fill1, _fill2, _fill3, _fill4, _fill5, _fill6 = map(_tile, range(1, TILE_ROWS + 1))


@_compile
def affine(x: np.ndarray, panels: np.ndarray, out: np.ndarray) -> None:
    if out.shape != (len(x), len(panels) * TILE_COLUMNS) or x.shape[1] < panels.shape[1] - 1:
        raise ValueError("The shapes of a product do not fit")  # tiles check no index
    for first in range(0, len(x), BLOCK_ROWS):
        block = min(len(x) - first, BLOCK_ROWS)
        tiles = -(-block // TILE_ROWS)
        for panel in range(len(panels)):
            top = first
            for tile in range(tiles):
                rows = (block + tile) // tiles  # shared evenly, as low tiles are slow
                if rows == 6:
                    _fill6(x, panels, out, top, panel)
                elif rows == 5:
                    _fill5(x, panels, out, top, panel)
                elif rows == 4:
                    _fill4(x, panels, out, top, panel)
                elif rows == 3:
                    _fill3(x, panels, out, top, panel)
                elif rows == 2:
                    _fill2(x, panels, out, top, panel)
                else:
                    _fill1(x, panels, out, top, panel)
                top += rows


@_compile
def _tanh(x: np.float32) -> np.float32:
    """tanh x = 2t / (1 + t²), with t = p / q from Lambert's continued fraction for tanh(x / 2).

    Unlike the C library's tanh it runs in vectors. Its own error is below float32's rounding.
    """
    f = np.float32
    y = f(-4.5) if x < f(-9) else f(4.5) if x > f(9) else f(0.5) * x
    s = y * y
    p = y * (f(135135) + s * (f(17325) + s * (f(378) + s)))
    q = f(135135) + s * (f(62370) + s * (f(3150) + s * f(28)))
    return f(2) * p * q / (p * p + q * q)


@_compile
def activate(
    values: np.ndarray, width: int, is_tanh: bool, kept: np.ndarray | None, scale: float
) -> None:
    zero, factor = np.float32(0), np.float32(scale)
    for i in range(len(values)):
        for j in range(width):
            x = values[i, j]
            x = _tanh(x) if is_tanh else zero if x < zero else x
            values[i, j] = x if kept is None else x * factor * np.float32(kept[i, j])


@_compile
def differentiate(
    error: np.ndarray,
    values: np.ndarray,
    width: int,
    is_tanh: bool,
    kept: np.ndarray | None,
    scale: float,
) -> None:
    one, factor, share = np.float32(1), np.float32(scale), np.float32(1 / scale)
    for i in range(len(error)):
        for j in range(width):
            x = values[i, j] * share
            slope = one - x * x if is_tanh else np.float32(x > 0)
            error[i, j] *= slope if kept is None else slope * factor * np.float32(kept[i, j])
