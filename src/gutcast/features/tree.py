"""Newick and NEXUS trees as three arrays.

scikit-bio builds an object for every node, which takes seconds for a reference tree, and turns
underscores in names into spaces. Diversity needs only which tips lie below each branch.
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gutcast.errors import InputError
from gutcast.features.artifacts import open_bytes
from gutcast.features.r_data import refuse_r_data
from gutcast.files.text import decode

log = logging.getLogger(__name__)

_QUOTED = r"""'(?:[^']|'')*'|"[^"]*\""""
_COMMENT = re.compile(rf"({_QUOTED})|\[[^\]]*\]")
# One node: the brackets that open before it, its name, its length and what ends it.
_NODE = re.compile(rf"([(\s]*+)({_QUOTED}|[^(),:;]*+)\s*+(?::([^(),:;]*+))?([,);])")
_NEXUS_COMMAND = re.compile(rf"\s*+(\w+)((?:{_QUOTED}|[^;'\"]++)*+);")
_NEXUS_WORD = re.compile(rf"{_QUOTED}|[^\s,]+")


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


def read_tree(path: str | Path, *, encoding: str | None = None) -> Tree:
    """Read a rooted tree: Newick or NEXUS, plain or compressed, or inside a .qza."""
    with open_bytes(path, "tree.nwk", "Phylogeny[Rooted]") as stream:
        raw = stream.read()
    refuse_r_data(raw, path, "tree")
    text = decode(raw, path, encoding).lstrip()
    if text[:6].upper() == "#NEXUS":
        return _parse_nexus(text[6:], str(path))
    return parse_newick(text, str(path))


def _parse_nexus(text: str, source: str) -> Tree:
    """The one tree of a TREES block, whose TRANSLATE command may name numbered tips."""
    text = _without_comments(text)
    block = re.search(r"\bbegin\s+trees\s*;", text, re.IGNORECASE)
    position = block.end() if block else len(text)
    trees, names = [], {}
    while command := _NEXUS_COMMAND.match(text, position):
        position = command.end()
        if command[1].lower() in ("tree", "utree"):
            trees.append(re.sub(rf"(?:{_QUOTED}|[^=])*+=", "", command[2], count=1))
        elif command[1].lower() == "translate":
            words = [_unquoted(word) for word in _NEXUS_WORD.findall(command[2])]
            names = dict(zip(words[::2], words[1::2], strict=False))
    if len(trees) != 1:
        raise InputError(
            f"{source}: this NEXUS file holds {len(trees)} complete trees. Give a file with one."
        )
    tree = parse_newick(f"{trees[0]};", source)
    return replace(tree, tips=[names.get(tip, tip) for tip in tree.tips])


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or "", text) if "[" in text else text


def parse_newick(text: str, source: str) -> Tree:
    """Parse the one tree in `text`. Names lose their quotes and keep their underscores."""
    text = _without_comments(text)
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
    if negative := (lengths < 0).sum():
        log.warning(
            "%s: %d branches have a negative length, down to %g, and count as 0.",
            *(source, negative, lengths.min()),
        )
    return np.maximum(lengths, 0)


def _malformed(source: str, text: str, position: int) -> InputError:
    return InputError(
        f"{source}: not a complete Newick tree near character {position + 1} "
        f"({text[position : position + 40]!r}). Brackets must balance and ';' must end it; "
        "the file may have been cut short."
    )
