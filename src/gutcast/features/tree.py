"""Newick trees as three arrays.

scikit-bio builds an object for every node, which takes seconds for a reference tree, and turns
underscores in names into spaces. Diversity needs only which tips lie below each branch.
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gutcast.errors import InputError
from gutcast.features.artifacts import open_text

log = logging.getLogger(__name__)

_QUOTED = r"""'(?:[^']|'')*'|"[^"]*\""""
_COMMENT = re.compile(rf"({_QUOTED})|\[[^\]]*\]")
# One node: the brackets that open before it, its name, its length and what ends it.
_NODE = re.compile(rf"([(\s]*+)({_QUOTED}|[^(),:;]*+)\s*+(?::([^(),:;]*+))?([,);])")


@dataclass(frozen=True)
class Tree:
    """A rooted tree. Branch b has the tips `tips[start[b]:stop[b]]` below it.

    Branches are in postorder. The root has none, as in QIIME 2's Faith PD.
    """

    tips: list[str]
    start: NDArray[np.int64]
    stop: NDArray[np.int64]
    length: NDArray[np.float64]

    def restricted_to(self, positions: NDArray[np.int64]) -> "Tree":
        """The paths from the root to the tips at the ascending `positions`.

        Branches left with the same tips below them become one.
        """
        kept_before = np.zeros(len(self.tips) + 1, dtype=np.int64)
        kept_before[positions + 1] = 1
        kept_before = kept_before.cumsum()
        start, stop = kept_before[self.start], kept_before[self.stop]
        used = np.flatnonzero(stop > start)
        start, stop = start[used], stop[used]
        # In postorder a chain of branches over the same tips is consecutive.
        first = np.flatnonzero(np.diff(start, prepend=-1) | np.diff(stop, prepend=-1))
        length = np.add.reduceat(self.length[used], first)
        return Tree([self.tips[i] for i in positions], start[first], stop[first], length)

    def to_newick(self, names: Sequence[str]) -> str:
        """Newick text with `names`, which must need no quoting, in place of the tips."""
        subtrees: list[tuple[int, str]] = []
        for start, stop, length in zip(self.start, self.stop, self.length, strict=True):
            children = []
            while subtrees and subtrees[-1][0] >= start:
                children.append(subtrees.pop()[1])
            body = f"({','.join(reversed(children))})" if children else names[stop - 1]
            subtrees.append((start, f"{body}:{length}"))
        return f"({','.join(text for _, text in subtrees)});\n"


def read_tree(path: str | Path) -> Tree:
    """Read a rooted Newick tree, plain, gzipped or inside a .qza."""
    with open_text(path, "tree.nwk", "Phylogeny[Rooted]") as stream:
        return parse_newick(stream.read(), str(path))


def parse_newick(text: str, source: str) -> Tree:
    """Parse the one tree in `text`. Names lose their quotes and keep their underscores."""
    if "[" in text:
        text = _COMMENT.sub(lambda match: match[1] or "", text)
    tips: list[str] = []
    starts: list[int] = []
    stops: list[int] = []
    lengths: list[str | None] = []
    open_clades: list[int] = []
    position, previous_end, root_children = 0, ",", 0
    while previous_end != ";":
        node = _NODE.match(text, position)
        if node is None:
            raise _malformed(source, text, position)
        opening, name, length, end = node.groups()
        if previous_end == ")":
            if "(" in opening:
                raise _malformed(source, text, position)
            starts.append(open_clades.pop())
        else:
            open_clades += [len(tips)] * opening.count("(")
            starts.append(len(tips))
            tips.append(name)
        if (end == ";") == bool(open_clades):
            raise _malformed(source, text, position)
        root_children += len(open_clades) == 1
        stops.append(len(tips))
        lengths.append(length)
        position, previous_end = node.end(), end
    if text[position:].strip():
        raise InputError(f"{source}: text follows the first tree's ';'. Give a file with one tree.")
    if root_children > 2:
        log.warning(
            "%s: the root has %d children, as in an unrooted tree. Faith PD depends on the root; "
            "`qiime phylogeny midpoint-root` sets one.",
            source,
            root_children,
        )
    return Tree(
        [_unquoted(name) for name in tips],
        np.array(starts[:-1], dtype=np.int64),
        np.array(stops[:-1], dtype=np.int64),
        _branch_lengths(lengths[:-1], source),
    )


def _unquoted(name: str) -> str:
    name = name.strip()
    if len(name) > 1 and name[0] == name[-1] and name[0] in "'\"":
        return name[1:-1].replace("''", "'")
    return name


def _branch_lengths(texts: list[str | None], source: str) -> NDArray[np.float64]:
    absent = sum(not text for text in texts)
    if absent == len(texts):
        raise InputError(f"{source}: the tree has no branch lengths, which Faith PD adds up.")
    if absent:
        log.warning("%s: %d branches have no length and count as 0.", source, absent)
    try:
        lengths = np.array([float(text or 0) for text in texts])
    except ValueError as error:
        raise InputError(f"{source}: a branch length is not a number ({error}).") from None
    if not np.isfinite(lengths).all():
        raise InputError(f"{source}: a branch length is infinite or NaN.")
    return lengths


def _malformed(source: str, text: str, position: int) -> InputError:
    return InputError(
        f"{source}: not a complete Newick tree near character {position + 1} "
        f"({text[position : position + 40]!r}). Brackets must balance and ';' must end it; "
        "the file may have been cut short."
    )
