"""Lineages as reference databases spell them, and the short name of one at a rank."""

import re
from collections.abc import Mapping, Sequence

from gutcast.errors import InputError
from gutcast.files.layout import header_key

RANKS = ("domain", "phylum", "class", "order", "family", "genus", "species", "strain")
DOMAIN, PHYLUM, CLASS, ORDER, FAMILY, GENUS, SPECIES, STRAIN = range(len(RANKS))
UNCLASSIFIED = "unclassified"
LINEAGE_HEADERS = ("taxonomy", "taxon", "lineage", "consensuslineage", "classification")

# The names at the ranks that a lineage spells out, "" where it has a placeholder.
Lineage = dict[int, str]

_LETTERS = "dpcofgst"
_RANK_OF_LETTER = {letter: rank for rank, letter in enumerate(_LETTERS)} | {"k": 0, "sk": 0}
_RANK_OF_HEADER = (
    {name: rank for rank, name in enumerate(RANKS)}
    | {"kingdom": DOMAIN, "superkingdom": DOMAIN}
    | {f"{stem}{rank + 1}": rank for rank in range(STRAIN) for stem in ("rank", "taxonomy")}
)
_PREFIX = re.compile(r"(?:(sk|[dkpcofgst])(?:__|:)|D_(\d+)__)")
# R turns the separators in a column's name into dots.
_SEPARATOR = re.compile(r"\s*[;|]\s*|[.,\s]+(?=(?:sk|[dkpcofgst]|D_\d+)?__)|,(?=[kpcofgst]:)")
_CONFIDENCE = re.compile(r"\s*\([\d.]+\)$")
_PLACEHOLDER = re.compile(
    r"|na|nan|none|null|-|others?|sp\.?|ambiguous taxa|(\w+ )*metagenome|.*incertae sedis"
    r"|(un(classified|cultured|identified|assigned|known))\b.*|.* (unclassified|noname|uncultured)"
    r"|.* (?-i:ge|fa|or|cl|ph)|(human|mouse) gut",
    re.IGNORECASE,
)
_BINOMIAL = re.compile(
    r"((?:Candidatus )?\[?[A-Z][A-Za-z0-9/-]+\]?(?: [A-Z]{1,2})?) ([a-z]{2,}|SGB)\d*\b.*|"
    r"([A-Z]GB\d+) (SGB)\d+"
)
_ENDINGS = {
    FAMILY: ("aceae",),
    ORDER: ("ales",),
    PHYLUM: ("bacteria", "ota", "cutes", "oidetes", "microbia"),
}
_NOT_AN_EPITHET = ("bacterium", "archaeon", "noname")
_LATIN_WORD = re.compile(r"\[?[A-Z][a-z]{4,}\]?(?![a-z]*\d)")


def rank_named(name: str) -> int:
    rank = _RANK_OF_HEADER.get(header_key(name))
    if rank is None:
        raise InputError(f"`taxa.rank` is {name!r}. Choose one of {', '.join(RANKS)}.")
    return rank


def rank_of_header(header: str) -> int | None:
    return _RANK_OF_HEADER.get(header_key(header))


def lineage_from_ranks(names: Mapping[int, str]) -> str:
    """The text of a lineage whose ranks were given apart."""
    return ";".join(f"{_LETTERS[rank]}__{_without_prefix(names[rank])}" for rank in sorted(names))


def lineage_in(record: Mapping[str, object]) -> str:
    """The lineage in a feature's BIOM metadata, or ""."""
    for key, value in record.items():
        if value and header_key(key) in (*LINEAGE_HEADERS, ""):
            if isinstance(value, dict):
                return lineage_in(value)
            names = value if isinstance(value, list) else [value]
            return ";".join(name if isinstance(name, str) else "" for name in names)
    ranks = {rank_of_header(key): value for key, value in record.items()}
    return lineage_from_ranks(
        {
            rank: value if isinstance(value, str) else ""
            for rank, value in ranks.items()
            if rank is not None
        }
    )


def steps_of(text: str) -> tuple[str, ...]:
    """A lineage's names as written, from the top."""
    return tuple(_SEPARATOR.split(text.strip(" ;|")))


def is_lineage(text: str) -> bool:
    """Whether a name states its rank, or the taxa above it."""
    return bool(_PREFIX.match(text)) or len(steps_of(text)) > 2


def is_latin(text: str) -> bool:
    return bool(_LATIN_WORD.match(text))


def is_binomial(text: str) -> bool:
    return bool(_BINOMIAL.fullmatch(_spaced(text.replace(".", " "))))


def parse_lineage(text: str) -> Lineage:
    """Ranks come from prefixes such as `g__`, or else from a name's position."""
    lineage: Lineage = {}
    rank = -1
    for step in steps_of(text):
        if rank < 0 and step.casefold().removeprefix("r__") in ("root", "cellular organisms"):
            continue
        if prefix := _PREFIX.match(step):
            rank = _RANK_OF_LETTER[prefix[1]] if prefix[1] else int(prefix[2])
            lineage = {above: name for above, name in lineage.items() if above < rank}
        else:
            rank += 1
        if rank <= STRAIN:
            lineage[rank] = _spaced(_CONFIDENCE.sub("", _without_prefix(step)).strip("\"'"))
    species = lineage.get(SPECIES, "")
    if GENUS not in lineage and (binomial := _BINOMIAL.fullmatch(species)):
        lineage = _above_species(binomial) | lineage
    lineage = {rank: "" if _PLACEHOLDER.fullmatch(name) else name for rank, name in lineage.items()}
    if lineage.get(SPECIES, "")[:1].islower():  # an epithet means nothing without its genus
        genus = lineage.get(GENUS)
        lineage[SPECIES] = f"{genus} {species}" if genus else species * (GENUS not in lineage)
    return lineage


def parse_names(names: Sequence[str]) -> list[Lineage]:
    """The lineages of features that have only their names, which may be plain Latin.

    Plain names are species if most are binomials, so that among genera `Clostridium sensu stricto
    1` stays whole. An id such as `OTU_12` has no lineage.
    """
    plain = [name for name in names if not is_lineage(name)]
    if sum(len(steps_of(name)) > 1 for name in names) > len(names) / 2:
        return [parse_lineage(name) for name in names]
    are_species = sum(map(is_binomial, plain)) > len(plain) / 2
    are_latin = are_species or sum(map(is_latin, plain)) > len(plain) / 2

    def parse(name: str) -> Lineage:
        if is_lineage(name):
            return parse_lineage(name)
        if are_species and is_binomial(name):
            return parse_lineage("s__" + re.sub(r"\.(?=\w)", " ", name))
        rank = _rank_by_ending(name, GENUS)
        return parse_lineage(f"{_LETTERS[rank]}__{name}") if are_latin else {}

    return [parse(name) for name in names]


def name_at(lineage: Lineage, rank: int) -> str:
    """The name at `rank`, or else `unclassified` and the lowest name above it."""
    if name := lineage.get(rank):
        is_strain = rank == STRAIN and lineage.get(SPECIES)
        return f"{lineage[SPECIES]} {name}" if is_strain else name
    above = [lineage[higher] for higher in sorted(lineage) if higher < rank and lineage[higher]]
    return f"{UNCLASSIFIED} {above[-1]}" if above else UNCLASSIFIED


def _without_prefix(name: str) -> str:
    prefix = _PREFIX.match(name)
    return name[prefix.end() :] if prefix else name


def _spaced(name: str) -> str:
    return " ".join(name.replace("_", " ").split())


def _rank_by_ending(name: str, otherwise: int) -> int:
    return next((rank for rank, ends in _ENDINGS.items() if name.endswith(ends)), otherwise)


def _above_species(binomial: re.Match[str]) -> Lineage:
    """The genus; but the first word of `Lachnospiraceae bacterium 3` is a higher taxon."""
    first, second = filter(None, binomial.groups())
    return {_rank_by_ending(first, CLASS if second in _NOT_AN_EPITHET else GENUS): first}
