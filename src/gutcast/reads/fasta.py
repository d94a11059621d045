"""FASTA records as a stream of bytes: SILVA's alignment unpacks to some 25 GB."""

from collections.abc import Iterator
from pathlib import Path

from gutcast.errors import InputError
from gutcast.features.artifacts import open_bytes

_BLOCK_BYTES = 1 << 22
_MEMBERS = {
    "FeatureData[Sequence]": "dna-sequences.fasta",
    "FeatureData[AlignedSequence]": "aligned-dna-sequences.fasta",
}


def read_fasta(path: str | Path, *, aligned: bool = False) -> Iterator[tuple[str, bytes]]:
    """Each record's id, which ends at the first space, and sequence. Reads .gz and .qza too."""
    semantic_type = "FeatureData[AlignedSequence]" if aligned else "FeatureData[Sequence]"
    with open_bytes(path, _MEMBERS[semantic_type], semantic_type) as stream:
        pending = stream.read(_BLOCK_BYTES).removeprefix(b"\xef\xbb\xbf").lstrip()
        if not pending.startswith(b">"):
            raise InputError(f"{path}: not a FASTA file, as it does not start with '>'.")
        pending = pending[1:]
        while True:
            block = stream.read(_BLOCK_BYTES)
            records = (pending + block).split(b"\n>")
            pending = records.pop() if block else b""
            for record in records:
                header, _, lines = record.partition(b"\n")
                if not header.split():
                    raise InputError(f"{path}: a record has no id after its '>'.")
                yield header.split()[0].decode(errors="replace"), lines.translate(None, b" \t\r\n")
            if not block:
                return


def fasta_record(name: str, sequence: bytes) -> bytes:
    """One record, unwrapped."""
    return b">%s\n%s\n" % (name.encode(), sequence)
