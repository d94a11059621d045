"""Read files that may be compressed or wrapped in a QIIME 2 artifact, without QIIME 2.

An artifact (.qza) is a zip file of one folder, with its type in metadata.yaml and its content in
data/. Wrappers are told by their first bytes, not by the file's name.
"""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from gutcast.errors import InputError

_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&|\x17rE8)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP_MAGIC = b"PK\x03\x04"


def first_bytes(path: str | Path) -> bytes:
    """The first eight bytes, which tell the format."""
    try:
        with Path(path).open("rb") as stream:
            return stream.read(8)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def artifact_type(path: str | Path) -> str | None:
    """The semantic type of a QIIME 2 artifact, or None for any other file."""
    if not first_bytes(path).startswith(_ZIP_MAGIC):
        return None
    with _damage_explained(path), zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if re.fullmatch(r"[^/]+/metadata\.yaml", name):
                stated = re.search(r"^type: *(.+?)\s*$", archive.read(name).decode(), re.MULTILINE)
                return stated[1] if stated else None
    return None


def is_artifact(path: str | Path) -> bool:
    """Whether this is a QIIME 2 artifact; an Excel workbook is a zip file too."""
    return artifact_type(path) is not None


def require_type(path: str | Path, semantic_type: str) -> None:
    """Refuse anything but an artifact of this type."""
    found = artifact_type(path)
    if found != semantic_type:
        holds = f"is a QIIME 2 artifact of type {found}" if found else "is not a QIIME 2 artifact"
        raise InputError(f"{path}: {holds}, where {semantic_type} is needed.")


def artifact_members(path: str | Path) -> list[str]:
    """The names of the files in an artifact's data folder."""
    with _damage_explained(path), zipfile.ZipFile(path) as archive:
        parts = [name.split("/", 2) for name in archive.namelist()]
    return [part[2] for part in parts if len(part) == 3 and part[1] == "data" and part[2]]


@contextmanager
def open_member(path: str | Path, member: str) -> Iterator[IO[bytes]]:
    """One file of an artifact's data folder."""
    with _damage_explained(path), zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.split("/", 1)[-1] == f"data/{member}":
                with archive.open(name) as stream:
                    yield stream
                return
    raise InputError(f"{path}: the artifact holds no {member}.")


@contextmanager
def open_bytes(path: str | Path, member: str = "", semantic_type: str = "") -> Iterator[IO[bytes]]:
    """A plain or compressed file, or the `member` of an artifact of `semantic_type`."""
    magic = first_bytes(path)
    unpack = next((opener for mark, opener in _UNPACKERS.items() if re.match(mark, magic)), None)
    with _damage_explained(path), ExitStack() as stack:
        if member and magic.startswith(_ZIP_MAGIC):
            require_type(path, semantic_type)
            yield stack.enter_context(open_member(path, member))
        elif unpack:
            yield stack.enter_context(unpack(path))
        else:
            yield stack.enter_context(Path(path).open("rb"))


@contextmanager
def open_text(path: str | Path, member: str = "", semantic_type: str = "") -> Iterator[IO[str]]:
    """Like `open_bytes`, decoded as UTF-8 or, after its byte-order mark, UTF-16."""
    is_utf16 = first_bytes(path).startswith((b"\xff\xfe", b"\xfe\xff"))
    with open_bytes(path, member, semantic_type) as stream:
        try:
            yield io.TextIOWrapper(stream, "utf-16" if is_utf16 else "utf-8-sig")
        except UnicodeDecodeError:
            raise InputError(f"{path}: not a text file in UTF-8. Is it the right file?") from None


@contextmanager
def _damage_explained(path: str | Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if getattr(error, "errno", None):  # the disk's fault; gzip and bzip2 give no number
            raise
        raise InputError(
            f"{path}: the compressed file is truncated or damaged ({error}). "
            "Copy or download it again."
        ) from None
