"""Lineages as reference databases spell them."""

from collections.abc import Mapping


def lineage_in(record: Mapping[str, object]) -> str:
    names = record.get("taxonomy") or []
    return ";".join(name or "" for name in names) if isinstance(names, list) else str(names)
