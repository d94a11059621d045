"""Files packed with gzip, bzip2, xz or zip, recognised by their content and not by their name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from gutcast.errors import InputError

_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def unpack(raw: bytes, path: str | Path, most: int) -> bytes:
    """The content of a packed file, cut off after `most` bytes; any other file as it is."""
    try:
        stream = _open(raw)
        return raw if stream is None else stream.read(most)
    except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile) as e:
        raise InputError(
            f"{path} cannot be unpacked ({e}). Copy it again if it was cut short, or unpack it."
        ) from None


def _open(raw: bytes) -> IO[bytes] | None:
    for signature, opener in _OPENERS.items():
        if re.match(signature, raw):
            return opener(io.BytesIO(raw))
    # Workbooks and QIIME 2 artifacts are zip files too, but of several members.
    if raw.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(raw)):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        members = [n for n in archive.namelist() if not re.search("^__MACOSX/|/$", n)]
        if len(members) == 1:
            return archive.open(members[0])
    return None
