"""Ids that fail to match only because a person or a program rewrote them."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from gutcast.errors import InputError, some_of

_NUMBER = re.compile(r"\d{1,40}(\.\d*)?(e[+-]?\d{1,2})?")
_UNLESS_DISTINCT = "If they truly differ, set cohort.similar_ids to distinct."


def _as_typed_loosely(identifier: str) -> str:
    """Without what a typist varies: case, spaces, leading zeros, `_` for `-` and a final `.0`."""
    text = re.sub(r"[\s#']", "", identifier.casefold()).replace("_", "-")
    return re.sub(r"(?<![\d.])0+(?=\d)|(?<=\d)[.,]0$", "", text)


def _as_a_number(identifier: str) -> str:
    text = _as_typed_loosely(identifier).replace(",", ".")
    return str(Decimal(text).normalize()) if _NUMBER.fullmatch(text) else text


def _as_r_names_it(identifier: str) -> str:
    """R turns the header `1-a` into `X1.a`."""
    return re.sub(r"^x(?=[\d.])", "", re.sub(r"[\W_]", ".", identifier.casefold()))


def _as_garbled(identifier: str) -> str:
    """A wrong code page garbles exactly the letters beyond ASCII."""
    is_latin = re.search(r"[A-Za-z]", identifier)
    return re.sub(r"[^\x00-\x7f]+|\?+", "?", identifier.casefold()) if is_latin else identifier


_REWRITINGS: tuple[Callable[[str], str], ...] = (_as_a_number, _as_r_names_it, _as_garbled)


def refuse_lookalikes(ids: Iterable[str], path: str, known: Iterable[str], known_path: str) -> None:
    """Raise if one of `ids` is not `known` but resembles one that is, as `18.0` does `18`."""
    known = set(known)
    unknown = sorted(set(ids) - known)
    pairs: dict[str, str] = {}
    for rewrite in _REWRITINGS if unknown else ():
        originals = {rewrite(identifier): identifier for identifier in sorted(known)}
        pairs = {i: originals[rewrite(i)] for i in unknown if rewrite(i) in originals} | pairs
    if not pairs:
        return
    remedy = "Spell them alike (format id columns as text in a spreadsheet)."
    if any(_is_mangled(one, other) or _is_mangled(other, one) for one, other in pairs.items()):
        remedy = (
            "R does this to column names: read the table there with check.names = FALSE and "
            "write it again, or spell them alike."
        )
    listed = some_of(f"{one!r} against {other!r}" for one, other in sorted(pairs.items()))
    raise InputError(
        f"{path} and {known_path} spell ids differently: {listed}. Ids are compared as typed, so "
        f"these would stay unmatched. {remedy} {_UNLESS_DISTINCT}"
    )


def _is_mangled(name: str, original: str) -> bool:
    return name == re.sub(r"^(?=[\d_])", "X", re.sub(r"[^\w.]", ".", original))


def refuse_variants(ids: Iterable[str], path: str, header: str) -> None:
    """Raise if one column spells what seems one id in several ways, as `h1` and `H1`."""
    spellings: dict[str, list[str]] = {}
    for identifier in dict.fromkeys(ids):
        spellings.setdefault(_as_typed_loosely(identifier), []).append(repr(identifier))
    if varied := [" and ".join(group) for group in spellings.values() if len(group) > 1]:
        raise InputError(
            f"{path}, column {header!r}: ids that differ only in spelling would count as "
            f"different: {some_of(varied)}. Spell them alike. {_UNLESS_DISTINCT}"
        )


def side_by_side(ids: Iterable[str], path: str, others: Iterable[str], other_path: str) -> str:
    """The ids that only one of two tables has."""
    ids, others = set(ids), set(others)
    return " ".join(
        f"Only in {name} ({len(alone)}): {some_of(map(repr, sorted(alone)))}."
        for name, alone in ((path, ids - others), (other_path, others - ids))
        if alone
    )
