"""Ids that fail to match between two tables only because a program rewrote them."""

import re
from collections.abc import Iterable
from decimal import Decimal

from gutcast.errors import InputError, some_of

_NUMBER = re.compile(r"\d{1,40}(\.\d*)?(e[+-]?\d{1,2})?")


def _loose(identifier: str) -> str:
    text = re.sub(r"[\s#']", "", identifier.casefold()).replace(",", ".")
    if _NUMBER.fullmatch(text):
        return str(Decimal(text).normalize())
    # A wrong code page garbles exactly the letters beyond ASCII.
    return re.sub(r"[^\x00-\x7f]", "?", text).replace("_", "-")


def refuse_lookalikes(ids: Iterable[str], path: str, known: Iterable[str], known_path: str) -> None:
    """Raise if one of `ids` is not `known` but resembles one that is, as `18.0` does `18`."""
    known = set(known)
    by_loose = {_loose(identifier): identifier for identifier in sorted(known)}
    pairs = [
        f"{identifier!r} against {by_loose[_loose(identifier)]!r}"
        for identifier in sorted(set(ids) - known)
        if _loose(identifier) in by_loose
    ]
    if pairs:
        raise InputError(
            f"{path} and {known_path} spell ids differently: {some_of(pairs)}. Ids are compared "
            "as typed, so these would stay unmatched. Spell them alike (format id columns as "
            "text in a spreadsheet), or remove the rows if they truly differ."
        )
