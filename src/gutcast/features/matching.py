"""Line up a table's features with a tree's tips."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from gutcast.errors import InputError, some_of
from gutcast.features.table import FeatureTable
from gutcast.features.tree import Tree

log = logging.getLogger(__name__)

# Tried in turn. Newick tools swap spaces and underscores, add quotes, and keep a FASTA description.
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    lambda name: name,
    lambda name: name.strip("'\"").replace(" ", "_"),
    lambda name: name.strip("'\"").partition(" ")[0],
)


def tip_positions(names: Sequence[str], tree: Tree, source: str) -> NDArray[np.int64]:
    """The position of each name among the tips, or -1."""
    positions = np.full(len(names), -1, dtype=np.int64)
    for step, spelling in enumerate(_SPELLINGS):
        unmatched = np.flatnonzero(positions < 0).tolist()
        if not unmatched:
            break
        tips = list(map(spelling, tree.tips))
        position_of = {tip: position for position, tip in enumerate(tips)}
        # Only a tip loses its description: two features may share their first word.
        wanted = [_SPELLINGS[min(step, 1)](names[i]) for i in unmatched]
        if len(position_of) < len(tips):
            times = Counter(tips)
            if repeated := [repr(name) for name in wanted if times[name] > 1]:
                raise InputError(
                    f"{source}: several tips are named {some_of(repeated)}. Make the names unique."
                )
        taken = set(positions.tolist())
        for i, name in zip(unmatched, wanted, strict=True):
            position = position_of.get(name, -1)
            if position not in taken:
                positions[i] = position
                taken.add(position)
    return positions


def match_to_tree(
    table: FeatureTable, tree: Tree, *, drop_missing: bool, table_name: str, tree_name: str
) -> tuple[FeatureTable, Tree]:
    """The table with its features in the order of the tips, and the tree of only those."""
    positions = tip_positions(table.features, tree, tree_name)
    # Where both are numbered, a few samples have the name of a tip by chance.
    if (positions < 0).mean() > 0.5:
        flipped = tip_positions(table.samples, tree, tree_name)
        if (flipped < 0).mean() <= 0.5 and (flipped >= 0).sum() > (positions >= 0).sum():
            log.warning("%s: its columns are the tree's tips, so its rows are samples.", table_name)
            table, positions = table.transposed(), flipped
    if (positions < 0).all():
        raise InputError(
            f"No feature of {table_name} ({some_of(map(repr, table.features), 3)}) is a tip of "
            f"{tree_name} ({some_of(map(repr, tree.tips), 3)}). Give the tree of this table."
        )
    reads = table.counts.sum(axis=0)
    missing = np.flatnonzero((positions < 0) & (reads > 0))
    if len(missing):
        commonest = (repr(table.features[i]) for i in missing[np.argsort(-reads[missing])])
        message = (
            f"{len(missing)} of the features in {table_name}, with "
            f"{reads[missing].sum() / reads.sum():.1%} of the reads, are not in {tree_name}: "
            f"{some_of(commonest)}."
        )
        if not drop_missing:
            raise InputError(
                f"{message} Give the tree of this table, or leave them out with "
                "`diversity.missing_features: drop` (on the command line, --drop-missing)."
            )
        log.warning("%s They are left out.", message)
    used = np.sort(positions[positions >= 0])
    tree = tree.restricted_to(used)
    group = np.where(positions >= 0, np.searchsorted(used, positions), -1)
    return table.regrouped(group, tree.tips), tree
