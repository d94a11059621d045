"""Public files, listed in sources.tsv: from GUTCAST_DATA or downloaded, always checksummed."""

import csv
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from gutcast.errors import InputError
from gutcast.files.atomic import atomic
from gutcast.files.download import checksum_of, download
from gutcast.files.locations import PUBLIC_PREFIX


@dataclass(frozen=True)
class Source:
    name: str
    sha256: str
    url: str
    licence: str
    credit: str


def source_named(name: str) -> Source:
    with Path(__file__).with_name("sources.tsv").open(encoding="utf-8") as table:
        sources = {row["name"]: Source(**row) for row in csv.DictReader(table, delimiter="\t")}
    if name not in sources:
        raise InputError(
            f"{PUBLIC_PREFIX}{name} is not a known file. Choose from: {', '.join(sources)}."
        )
    return sources[name]


def fetch(source: Source, destination: str | Path) -> None:
    folder = os.environ.get("GUTCAST_DATA")
    local = Path(folder, source.name) if folder else None
    with atomic(destination) as draft:
        if local and local.is_file():
            shutil.copyfile(local, draft)
            origin, remedy = str(local), f"Replace it with a fresh copy of {source.url}"
        else:
            by_hand = f"save it as {source.name} in a folder and name that folder in GUTCAST_DATA"
            download(source.url, draft, by_hand)
            origin, remedy = source.url, "The download was damaged; run again"
        if (found := checksum_of(draft)) != source.sha256:
            raise InputError(f"{origin} has SHA-256 {found}, not {source.sha256}. {remedy}.")


def local_path(path: str, outdir: str) -> str:
    """Where a path of the config lies once fetched."""
    if not path.startswith(PUBLIC_PREFIX):
        return os.path.expanduser(path)  # noqa: PTH111 (keeps the path as it was written)
    return f"{outdir}/downloads/{source_named(path.removeprefix(PUBLIC_PREFIX)).name}"
