"""Alpha diversity as the exact mean over all rarefactions.

Drawing m of a sample's N reads without replacement, the number K that come from a group of n reads
is hypergeometric. Each metric is a sum over groups, so its mean needs no drawing:

    q(n)              = 1 - C(N - n, m) / C(N, m)
    observed_features = sum over features of q(n)                  (Hurlbert 1971)
    faith_pd          = sum over branches of length * q(n below)   (Nipperess and Matsen 2013)
    shannon           = sum over features of E[-(K / m) log2(K / m)]
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import gammaln

from gutcast.features.tree import Tree

Counts = NDArray[np.int64]
Values = NDArray[np.float64]

METRICS = ("faith_pd", "shannon", "observed_features")

# Memory is about this many samples times the branches above their features, for any shape of tree.
_SAMPLES_AT_ONCE = 32
_LARGEST_TABLE = 2**22


def expected_diversity(counts: csr_array, tree: Tree | None, depth: int) -> dict[str, Values]:
    """Mean of each metric, shape (samples,), over all draws of `depth` reads.

    `counts` has shape (samples, tips), in the tree's order, and no row sums to less than `depth`.
    Without a tree there is no Faith PD.
    """
    samples = counts.shape[0]
    means = {metric: np.empty(samples) for metric in METRICS if tree or metric != "faith_pd"}
    for first in range(0, samples, _SAMPLES_AT_ONCE):
        rows = slice(first, first + _SAMPLES_AT_ONCE)
        present = np.unique(counts[rows].indices).astype(np.int64)
        block = counts[rows][:, present].toarray()
        if tree:
            means["faith_pd"][rows] = _faith_pd(block, tree.restricted_to(present), depth)
        sample, group, times = _distinct_counts(block)
        total = block.sum(axis=1)[sample]
        means["shannon"][rows] = np.bincount(sample, times * _entropy_term(group, total, depth))
        chance = _chance_drawn(group, total, depth)
        means["observed_features"][rows] = np.bincount(sample, times * chance)
    return means


def _distinct_counts(block: Counts) -> tuple[Counts, Counts, Counts]:
    """Each sample's distinct counts above 0, and how many features have each."""
    ordered = np.sort(block, axis=1)
    sample, place = np.nonzero(np.diff(ordered, axis=1, prepend=0))
    next_place = np.where(np.diff(sample, append=-1) == 0, np.roll(place, -1), block.shape[1])
    return sample, ordered[sample, place], next_place - place


def _faith_pd(block: Counts, tree: Tree, depth: int) -> Values:
    running = np.pad(block.cumsum(axis=1), ((0, 0), (1, 0)))
    below = running[:, tree.stop] - running[:, tree.start]
    sample, branch = np.nonzero(below)
    chance = _chance_drawn(below[sample, branch], running[sample, -1], depth)
    return np.bincount(sample, chance * tree.length[branch], len(block)).astype(np.float64)


def _log_choose(n: Counts, k: Counts | int) -> Values:
    """log C(n, k); minus infinity for k > n, where gammaln has its poles."""
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))


def _chance_drawn(group: Counts, total: Counts, depth: int) -> Values:
    return np.asarray(-np.expm1(_log_choose(total - group, depth) - _log_choose(total, depth)))


def _entropy_term(group: Counts, total: Counts, depth: int) -> Values:
    """E[-(K / m) log2(K / m)], summed over the values of K that have any weight."""
    mean = depth * group / total
    # By Bernstein's inequality less than 1e-13 of the probability lies further from the mean.
    reach = 8 * np.sqrt(mean) + 25
    lowest = np.maximum(mean - reach, np.maximum(1, depth - (total - group))).astype(np.int64)
    highest = np.minimum(mean + reach, np.minimum(group, depth)).astype(np.int64)
    terms = highest - lowest + 1
    owner = np.repeat(np.arange(len(group)), terms)
    drawn = np.arange(terms.sum()) + (lowest - (terms.cumsum() - terms))[owner]
    rest = total - group
    log_factorial = _log_factorial_up_to(int(total.max()))
    constant = log_factorial(group) + log_factorial(rest) - _log_choose(total, depth)
    probability = np.exp(
        constant[owner]
        - (log_factorial(drawn) + log_factorial(depth - drawn))
        - (log_factorial(group[owner] - drawn) + log_factorial((rest - depth)[owner] + drawn))
    )
    share = drawn / depth
    return np.bincount(owner, -probability * share * np.log2(share)).astype(np.float64)


def _log_factorial_up_to(most: int) -> Callable[[Counts], Values]:
    """A look-up is several times quicker than `gammaln`, while the table stays small."""
    if most >= _LARGEST_TABLE:
        return lambda n: np.asarray(gammaln(n + 1))
    return _log_factorials(2 ** most.bit_length()).take


@cache
def _log_factorials(size: int) -> Values:
    return np.asarray(gammaln(np.arange(size) + 1))
