"""The truncated signature of a piecewise linear path, for every prefix of the path at once."""

import math

import numpy as np


def signature_size(dimension: int, depth: int) -> int:
    """Number of terms in levels 1 to `depth`. Level 0 is the constant 1 and is left out."""
    return sum(dimension**level for level in range(1, depth + 1))


def running_signature(increments: np.ndarray, depth: int) -> np.ndarray:
    """Levels 1 to `depth` of the signature after each straight segment.

    By Chen's identity, a segment Δ adds Σ_{j<k} Sʲ ⊗ Δ^{⊗(k−j)} / (k−j)! to level k, where Sʲ is
    level j before the segment. So each level is a cumulative sum over the lower ones.

    increments: (paths, segments, dimension) → (paths, segments, signature_size)
    """
    one = np.ones((*increments.shape[:2], 1))
    powers, before, levels = [one], [one], [one[..., :0]]
    for level in range(1, depth + 1):
        powers.append(_outer(powers[-1], increments))
        added = np.sum(
            [
                _outer(before[j], powers[level - j]) / math.factorial(level - j)
                for j in range(level)
            ],
            axis=0,
        )
        levels.append(added.cumsum(axis=1))
        before.append(levels[-1] - added)
    return np.concatenate(levels, axis=-1)


def observed_signature(time: np.ndarray, targets: np.ndarray, depth: int) -> np.ndarray:
    """The signature of the path (t, X) that joins the origin to the targets seen so far.

    A sample without any target does not extend the path. Where only some targets are missing,
    those keep their last value.

    time: (paths, samples), targets: (paths, samples, T) with NaN → (paths, samples, size)
    """
    seen = ~np.isnan(targets)
    seen = np.concatenate([seen.any(axis=-1, keepdims=True), seen], axis=-1)
    points = np.concatenate([time[..., None], targets], axis=-1)
    points = np.pad(points, ((0, 0), (1, 0), (0, 0)))
    positions = np.arange(1, time.shape[1] + 1)[None, :, None]
    latest = np.maximum.accumulate(np.where(seen, positions, 0), axis=1)
    increments = np.diff(np.take_along_axis(points, latest, axis=1), axis=1, prepend=0)
    return running_signature(increments, depth)


def _outer(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    size = left.shape[-1] * right.shape[-1]
    return (left[..., :, None] * right[..., None, :]).reshape(*left.shape[:-1], size)
