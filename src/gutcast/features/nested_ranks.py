"""Tables that list every rank, as MetaPhlAn's do, and so hold each read several times."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from gutcast.features.abundances import Abundances, add_columns
from gutcast.features.lineages import RANKS, SPECIES, is_lineage, parse_lineage, steps_of


def counted_once(table: Abundances, rank: int | None) -> Abundances:
    """Leave each taxon down to `rank`, by default species, only what no taxon below it holds."""
    if sum(map(is_lineage, table.features)) < len(table.features) / 2:
        return table
    paths = [steps_of(name) for name in table.features]
    depths = np.array([max(parse_lineage(name), default=0) for name in table.features])
    rank = min(SPECIES if rank is None else rank, depths.max())
    if all(len(path) == 1 for path in paths):
        return _one_rank_of_several(table, depths, rank)
    parents = _parents(paths)
    if not _parents_hold_children(table.values, parents):
        return table
    is_kept = (parents < 0) | (depths[parents] < rank)
    table = table.of_features(is_kept)
    parents = _parents([path for path, kept in zip(paths, is_kept, strict=True) if kept])
    table = replace(table, values=_remainders(table.values, parents))
    is_parent = np.isin(np.arange(len(parents)), parents)
    return table.of_features(~is_parent | (table.values.sum(axis=0) > 0)).noting(
        f"The table lists several ranks. Each read was counted once, down to the {RANKS[rank]}."
    )


def without_unknown_reads(table: Abundances) -> Abundances:
    """MetaPhlAn can estimate the share of reads that it does not know, which is no taxon."""
    is_unknown = np.array([name in ("UNKNOWN", "UNCLASSIFIED") for name in table.features])
    if not is_unknown.any() or is_unknown.all():
        return table
    name = table.features[int(np.argmax(is_unknown))]
    return table.of_features(~is_unknown).noting(f"{name} is no taxon and was left out.")


def _parents(paths: list[tuple[str, ...]]) -> NDArray[np.int64]:
    """The position of each path's nearest ancestor in the table, or -1."""
    position_of = {path: position for position, path in enumerate(paths)}

    def parent(path: tuple[str, ...]) -> int:
        ancestors = (path[:length] for length in range(len(path) - 1, 0, -1))
        return next((position_of[above] for above in ancestors if above in position_of), -1)

    return np.array([parent(path) for path in paths], dtype=np.int64)


def _parents_hold_children(values: csr_array, parents: NDArray[np.int64]) -> bool:
    """In other tables a short lineage holds only the reads that could not be named further."""
    children = add_columns(values, parents, len(parents)).tocoo()
    if not children.nnz:
        return False
    own = values[children.row, children.col]
    is_equal = np.isclose(own, children.data, rtol=0.02)
    return bool(is_equal.any() and (is_equal | (own > children.data)).mean() > 0.9)


def _remainders(values: csr_array, parents: NDArray[np.int64]) -> csr_array:
    """Each value less its children's, and 0 where rounding explains the difference."""
    rest = (values - add_columns(values, parents, len(parents))).tocoo()
    some = values.data[:: 1 + values.nnz // 100_000]
    decimals = next((d for d in range(10) if np.allclose(some, some.round(d), 1e-12, 0)), 10)
    if decimals:
        children = np.bincount(parents[parents >= 0], minlength=len(parents))[rest.col]
        error = (children + 1) * 0.5 * 10.0**-decimals + 1e-5 * values[rest.row, rest.col]
        rest.data[(children > 0) & (rest.data <= error)] = 0
    rest.data = np.maximum(rest.data, 0)
    rest.eliminate_zeros()
    return csr_array(rest)


def _one_rank_of_several(table: Abundances, depths: NDArray[np.int64], rank: int) -> Abundances:
    """Names such as `p__Firmicutes` and `g__Blautia` do not tell what lies in what; totals do."""
    ranked = np.array([is_lineage(name) for name in table.features])
    present = np.unique(depths[ranked])
    totals = add_columns(table.values, np.where(ranked, depths, -1), len(RANKS)).toarray()
    if len(present) < 2 or (totals[:, present[0]] < 0.98 * totals[:, present[-1]]).any():
        return table
    chosen = present[present >= rank][0]
    return table.of_features(ranked & (depths == chosen)).noting(
        f"The table lists several ranks. Only the {RANKS[chosen]} was read."
    )
