"""The sample metadata that a BIOM file may hold beside its counts."""

from pathlib import Path

import pandas as pd

from gutcast.features.artifacts import is_artifact, open_bytes
from gutcast.features.biom_files import is_biom, read_biom_samples
from gutcast.files.layout import header_key


def sample_metadata(path: str | Path) -> pd.DataFrame | None:
    """A BIOM file's samples as text, `sample_id` first and "" if missing; None for other files."""
    if is_artifact(path):
        return None
    with open_bytes(path) as stream:
        head = stream.read(4096)
        if not is_biom(head):
            return None
        ids, records = read_biom_samples(head + stream.read(), str(path))
    names = dict.fromkeys(name for record in records for name in record)
    columns = {
        name: [_as_text(record.get(name)) for record in records]
        for name in names
        if header_key(name) != "sampleid"
    }
    return pd.DataFrame({"sample_id": ids, **columns}, dtype=str)


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(map(_as_text, value))
    if value is None or value == {} or value != value:
        return ""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()
