"""Find in seconds what DADA2 would take hours to fail on, or would answer with an empty table."""

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import median_low

import pandas as pd

from gutcast.config.reads import Batch, Trimming
from gutcast.errors import InputError, Problems, some_of
from gutcast.reads.fastq import census, copy_reads, glimpse
from gutcast.reads.tracking import is_too_much

MIN_OVERLAP = 12  # DADA2's default

_MATES = {"paired": ["forward", "reverse"], "single": ["forward"]}
_READS_PER_FILE = 100
_PAIRS_COMPARED = 2000
# Read errors hide some true overlaps; unrelated mates share a word of 12 in under 1 % of pairs.
_LEAST_SHARE_OVERLAPPING = 0.2
_IUPAC = {
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


def reverse_complement(sequence: str) -> str:
    return sequence.translate(_COMPLEMENT)[::-1]


def check_files(
    samples: pd.DataFrame, name: str, layout: str, *, whole: bool = True, copies: Path | None = None
) -> pd.Series:
    """Check the files of a batch's rows of the sample list, and count each sample's reads.

    Unless `whole`, only the first reads are looked at and counted. A file that QIIME 2 would
    refuse though its reads are sound is rewritten into the folder `copies`.
    """
    if samples.empty:
        raise InputError(
            f"Batch {name}: none of its runs could be had; reads/sra/unavailable has the reasons. "
            "Correct the accessions, or try another `reads.fetcher`."
        )
    mates = _MATES[layout]
    _require_files(samples, name, mates)
    problems = Problems()
    counts, flat = {}, []
    for sample, *paths in samples[["sample_id", *mates]].itertuples(index=False):
        with problems.collect():
            seen = [glimpse(path, _READS_PER_FILE) for path in paths]
            sizes = [len(mate.sequences) for mate in seen]
            for i, path in enumerate(paths if whole else ()):
                found = census(path)
                sizes[i] = found.reads
                if copies and found.reads and not found.suits_qiime:
                    copy_reads(path, _copy_of(path, copies), found.reads)
            if sizes[0] != sizes[-1]:
                raise InputError(
                    f"Sample {sample!r} has {sizes[0]} reads in {paths[0]} but {sizes[1]} in "
                    f"{paths[1]}. Mates must pair up; give the unfiltered files."
                )
            counts[sample] = sizes[0]
            if any(mate.has_flat_quality for mate in seen):
                flat.append(sample)
    if flat:
        problems.add(
            f"Batch {name}: the quality scores of {some_of(flat)} are constant, as in SRA Lite; "
            "DADA2 cannot learn errors from them. Give the original files, or leave these "
            "samples out. For runs in SRA, `reads.runs` demands the full scores; first delete any "
            "earlier download of them from reads/sra/fastq and add `--forcerun fetch_runs`."
        )
    problems.raise_any()
    if not any(counts.values()):
        raise InputError(f"Batch {name}: every FASTQ file is empty. Check the files.")
    return pd.Series(counts, dtype=int)


def try_settings(
    samples: pd.DataFrame, name: str, batch: Batch, trimming: Trimming
) -> pd.DataFrame:
    """Apply primers and truncation to the first reads of sound files; a row for each direction."""
    problems = Problems()
    trimmed, findings = [], []
    for mate in _MATES[batch.layout]:
        primer, length = getattr(trimming, f"{mate}_primer"), getattr(batch, f"truncate_{mate}")
        pattern = re.compile("".join(f"[{_IUPAC.get(base, base)}N]" for base in primer))
        sequences = (s for path in samples[mate] for s in glimpse(path, _READS_PER_FILE).sequences)
        parts = [pattern.split(sequence, maxsplit=1) for sequence in sequences]
        trimmed.append([part[-1] for part in parts])
        lengths = list(map(len, trimmed[-1]))
        with_primer = sum(len(part) == 2 for part in parts) / len(parts)
        too_short = sum(found < length for found in lengths) / len(parts)
        findings.append((mate, with_primer, median_low(lengths), too_short))
        if trimming.discard_untrimmed and is_too_much(1 - with_primer, trimming.max_loss):
            problems.add(
                f"Batch {name}: only {with_primer:.0%} of the {mate} reads hold the primer "
                f"{primer}, and `discard_untrimmed` would drop the rest. Correct the primer or, if "
                "it was already removed, turn that setting off."
            )
        if is_too_much(too_short, trimming.max_loss):
            problems.add(
                f"Batch {name}: `truncate_{mate}` is {length}, but {too_short:.0%} of the reads "
                f"are shorter once the primer is removed (median {median_low(lengths)}) and would "
                "be dropped. Lower it."
            )
    if batch.layout == "paired":
        pairs = list(zip(*trimmed, strict=True))
        problems.add(*_overlap_problems(pairs[:: 1 + len(pairs) // _PAIRS_COMPARED], name, batch))
    problems.raise_any()
    return pd.DataFrame(findings, columns=["reads", "with_primer", "median_length", "too_short"])


def qiime_manifest(samples: pd.DataFrame, layout: str, copies: Path | None = None) -> pd.DataFrame:
    manifest = {"sample-id": list(samples["qiime_id"])}
    for mate in _MATES[layout]:
        header = f"{mate}-absolute-filepath" if layout == "paired" else "absolute-filepath"
        paths = [
            copy if copies and (copy := _copy_of(path, copies)).exists() else Path(path)
            for path in samples[mate]
        ]
        manifest[header] = [str(path.absolute()) for path in paths]
    return pd.DataFrame(manifest)


def _copy_of(path: str, copies: Path) -> Path:
    return copies / f"{hashlib.sha256(os.fsencode(path)).hexdigest()[:16]}.fastq.gz"


def _require_files(samples: pd.DataFrame, name: str, mates: Sequence[str]) -> None:
    absent = ~samples[list(mates)].fillna("").map(lambda path: Path(path).is_file())
    if absent["forward"].any():
        raise InputError(
            f"Batch {name}: {some_of(samples['forward'][absent['forward']], 3)} no longer exist. "
            "Put them back or, if they came from SRA, run again with `--forcerun fetch_runs`."
        )
    if absent.any(axis=None):
        raise InputError(
            f"Batch {name} is paired, but there is only one file of reads for "
            f"{some_of(samples['sample_id'][absent['reverse']])}. Move them to a batch with "
            "`layout: single`, or leave them out."
        )


def _overlap_problems(pairs: list[tuple[str, str]], name: str, batch: Batch) -> list[str]:
    forward, reverse = batch.truncate_forward or None, batch.truncate_reverse or None
    enough = _LEAST_SHARE_OVERLAPPING * len(pairs)
    if len(_merged_lengths([(one[:forward], two[:reverse]) for one, two in pairs])) >= enough:
        return []
    amplicons = _merged_lengths(pairs)
    if len(amplicons) < enough:
        return [
            f"Batch {name}: the mates do not overlap by {MIN_OVERLAP} bases even when whole, so "
            "DADA2 could merge none. Use `layout: single`, or check that the files are mates."
        ]
    amplicon = median_low(amplicons)
    return [
        f"Batch {name}: truncation at {batch.truncate_forward} and {batch.truncate_reverse} leaves "
        f"the mates no overlap. The amplicon has about {amplicon} bases, so the two lengths must "
        f"add up to at least {amplicon + MIN_OVERLAP}. Raise them, or use `layout: single`."
    ]


def _merged_lengths(pairs: list[tuple[str, str]]) -> list[int]:
    """The amplicon's length for each pair whose mates share a word of MIN_OVERLAP bases."""
    lengths = []
    for forward, reverse in pairs:
        reverse = reverse_complement(reverse)
        for offset in range(len(reverse) - MIN_OVERLAP + 1):
            if (start := forward.find(reverse[offset : offset + MIN_OVERLAP])) >= 0:
                lengths.append(start - offset + len(reverse))
                break
    return lengths
