"""Downloads, and the checksums that vouch for them."""

import hashlib
import re
from pathlib import Path

from gutcast.errors import InputError
from gutcast.files.atomic import atomic


def checksum_of(path: str | Path, algorithm: str = "sha256") -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest()


def download(url: str, destination: Path, remedy: str) -> None:
    """Write `url` to `destination`; `remedy` tells users how to supply the file themselves."""
    import pooch

    try:
        pooch.HTTPDownloader(timeout=60)(url, str(destination), None)
    except OSError as error:
        if error.errno is not None:
            raise
        raise InputError(
            f"{url} could not be downloaded ({type(error).__name__}). Run again, or {remedy}."
        ) from None


def download_with_md5(url: str, destination: str | Path, remedy: str) -> None:
    """Download a file, and check it against the .md5 file that its server keeps beside it."""
    with atomic(destination) as draft:
        download(f"{url}.md5", draft, remedy)
        stated = re.search(r"\b[0-9a-f]{32}\b", draft.read_text(errors="replace"))
        if stated is None:
            raise InputError(f"{url}.md5 holds no checksum. Run again, or {remedy}.")
        download(url, draft, remedy)
        if (found := checksum_of(draft, "md5")) != stated[0]:
            raise InputError(f"{url} arrived with MD5 {found}, not {stated[0]}. Run again.")
