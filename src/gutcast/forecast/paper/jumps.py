"""Turns padded paths into a flat list of jumps, each pointing to the jump before it."""

from dataclasses import dataclass

import numpy as np

from gutcast.forecast.paper.signature import observed_signature


@dataclass(frozen=True)
class Jumps:
    """N jumps: one for each sample, and one from an all-zero input at time 0 to start a path."""

    parent: np.ndarray  # (N,) the jump before, which has a lower index; −1 at the start of a path
    depth: np.ndarray  # (N,) how many jumps come before
    time: np.ndarray  # (N,)
    values: np.ndarray  # (N, 2T + C) X, X² and covariates; 0 where hidden
    mask: np.ndarray  # (N, 2T + C) 1 where `values` is known
    hidden: np.ndarray  # (N, 2T) 1 where the model's own forecast stands in for X and X²
    signature: np.ndarray  # (N, S)
    of_sample: np.ndarray  # (samples,) the jump of each sample, path by path


def sample_cells(length: np.ndarray, columns: int) -> np.ndarray:
    """(paths, columns), true where a padded array holds a sample."""
    return np.arange(columns) < length[:, None]


def list_jumps(
    time: np.ndarray,
    length: np.ndarray,
    targets: np.ndarray,
    covariates: np.ndarray,
    signature_depth: int,
    *,
    share_prefixes: bool = False,
) -> Jumps:
    """The jumps of P paths, padded to L samples.

    With `share_prefixes`, paths use the same jumps for as long as their inputs agree, so that the
    many cut-offs of one host cost little more than their differences. Training must not share:
    each host draws its own dropout.

    time: (P, L), length: (P,), targets: (P, L, T) with NaN where hidden, covariates: (P, L, C)
    """
    cells = sample_cells(length, time.shape[1])
    time = np.where(cells, time, 0.0)
    targets = np.where(cells[..., None], targets, np.nan)
    moments = np.concatenate([targets, targets**2], axis=-1)
    hidden = np.isnan(moments)
    values = np.concatenate([np.where(hidden, 0.0, moments), covariates], axis=-1)
    mask = np.concatenate([~hidden, np.ones(covariates.shape, bool)], axis=-1)
    signature = observed_signature(time, targets, signature_depth)

    starts = 1 if share_prefixes else len(length)
    latest = np.arange(len(length)) % starts
    jump_of = np.zeros(time.shape, int)
    parents, rows, count = [np.full(starts, -1)], [np.zeros(0, int)], starts
    for column in range(length.max(initial=0)):
        active = np.flatnonzero(cells[:, column])
        first = copy_of = np.arange(len(active))
        if share_prefixes:
            known = [latest[active], *(part[active, column] for part in (time, values, mask))]
            _, first, copy_of = np.unique(
                np.column_stack(known), axis=0, return_index=True, return_inverse=True
            )
        rows.append(active[first])
        parents.append(latest[active[first]])
        jump_of[active, column] = latest[active] = count + copy_of
        count += len(first)

    depth = np.repeat(np.arange(len(parents)), [len(level) for level in parents])
    row, position = np.concatenate(rows), depth[starts:] - 1

    def listed(padded: np.ndarray) -> np.ndarray:
        return np.concatenate([np.zeros((starts, *padded.shape[2:])), padded[row, position]])

    return Jumps(
        parent=np.concatenate(parents),
        depth=depth,
        time=listed(time),
        values=listed(values),
        mask=listed(mask),
        hidden=listed(hidden),
        signature=listed(signature),
        of_sample=jump_of[cells],
    )
