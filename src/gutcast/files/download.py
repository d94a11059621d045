"""Downloads, and the checksums that vouch for them."""

import gzip
import hashlib
import io
import re
import zlib
from contextlib import suppress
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
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"the server answered {status}" if status else type(error).__name__
        raise InputError(
            f"{url} could not be downloaded ({cause}). Run again, or {remedy}."
        ) from None


def download_with_md5(url: str, destination: str | Path, remedy: str) -> None:
    """Download a gzip file, and check it against the .md5 file beside it, if there is one."""
    with atomic(destination) as draft:
        stated = None
        with suppress(InputError):
            download(f"{url}.md5", draft, remedy)
            stated = re.search(r"\b[0-9a-f]{32}\b", draft.read_text(errors="replace"))
        download(url, draft, remedy)
        if stated is None:
            _require_whole_gzip(url, draft, remedy)
        elif (found := checksum_of(draft, "md5")) != stated[0]:
            raise InputError(
                f"{url} arrived with MD5 {found}, not {stated[0]}. Run again, or {remedy}."
            )


def _require_whole_gzip(url: str, path: Path, remedy: str) -> None:
    try:
        with gzip.open(path) as stream:
            if stream.seek(0, io.SEEK_END):
                return
    except (EOFError, gzip.BadGzipFile, zlib.error):
        pass
    raise InputError(f"{url} did not arrive as a whole gzip file. Run again, or {remedy}.")
