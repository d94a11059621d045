"""Download from SRA with q2-fondue or sra-tools, and trust only what arrived.

q2-fondue exits 0 after a partial failure, so no exit code counts as success here. This module
uses the standard library alone: it runs in Snakemake's own Python, beside the tools' environment.
"""

import csv
import gzip
import logging
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gutcast.errors import InputError, some_of
from gutcast.features.artifacts import artifact_members, open_member

log = logging.getLogger(__name__)

FORWARD, REVERSE = "forward.fastq.gz", "reverse.fastq.gz"
PAUSE_SECONDS = 20.0

# q2-fondue hands over nothing until its last run is in, so this bounds what a crash loses.
_RUNS_PER_FONDUE_CALL = 25


class _ToolFailed(Exception):
    """A tool's last words."""


@dataclass(frozen=True)
class RunStore:
    """A folder for each run, which exists only once its FASTQ files are whole."""

    folder: Path

    def lacking(self, runs: Sequence[str]) -> list[str]:
        return [run for run in runs if not (self.folder / run / FORWARD).exists()]

    def draft(self, run: str) -> Path:
        draft = self.folder / f".{run}.partial"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        return draft

    def accept(self, run: str, draft: Path) -> None:
        shutil.rmtree(self.folder / run, ignore_errors=True)
        draft.rename(self.folder / run)


def fetch_runs(
    runs: Sequence[str], store: RunStore, *, fetcher: str, email: str | None, retries: int
) -> None:
    """Download the runs that `store` lacks, or fail naming them."""
    runs_per_call = _RUNS_PER_FONDUE_CALL if fetcher == "fondue" else 1
    causes: dict[str, str] = {}
    for attempt in range(retries + 1):
        wanted = store.lacking(runs)
        log.info("Attempt %d: %d of %d runs to fetch.", attempt + 1, len(wanted), len(runs))
        if not wanted:
            return
        time.sleep(attempt * PAUSE_SECONDS)
        for first in range(0, len(wanted), runs_per_call):
            group = wanted[first : first + runs_per_call]
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    if fetcher == "fondue":
                        causes |= _with_fondue(group, store, Path(scratch), str(email))
                    else:
                        _with_sra_tools(group[0], store, Path(scratch))
                except _ToolFailed as failure:
                    causes |= dict.fromkeys(group, str(failure))
    if lacking := store.lacking(runs):
        raise InputError(
            f"{len(lacking)} of {len(runs)} runs did not arrive in {retries + 1} attempts: "
            f"{', '.join(lacking)}. For {lacking[0]}: "
            f"{causes.get(lacking[0], 'the fetcher gave neither reads nor a reason')}. Check the "
            "accessions, the network and the free space, then run again; what arrived is kept."
        )


def fetch_metadata(
    accessions: Sequence[str], artifact: Path, table: Path, *, email: str, retries: int
) -> None:
    """Save q2-fondue's metadata of the accessions, once none of it is missing."""
    for attempt in range(retries + 1):
        time.sleep(attempt * PAUSE_SECONDS)
        with tempfile.TemporaryDirectory() as scratch:
            try:
                outputs = _call_fondue("get-metadata", accessions, Path(scratch), email)
            except _ToolFailed as failure:
                cause = str(failure)
                continue
            with open_member(outputs / "metadata.qza", "sra-metadata.tsv") as stream:
                text = stream.read().decode()
            received = set(re.findall(r"\w+", text))
            absent = [*_failed_runs(outputs), *(a for a in accessions if a not in received)]
            if not absent:
                shutil.copyfile(outputs / "metadata.qza", artifact)
                table.write_text(text, encoding="utf-8")
                return
            cause = f"nothing came for {some_of(dict.fromkeys(absent), 20)}"
    raise InputError(
        f"The SRA metadata of {some_of(accessions)} did not arrive in {retries + 1} attempts: "
        f"{cause}. Check the accessions and the network, then run again."
    )


def _with_sra_tools(run: str, store: RunStore, scratch: Path) -> None:
    # With the run as its output folder, prefetch's copy is not found and is downloaded again.
    _run(["prefetch", "--max-size", "u", "--output-directory", ".", run], scratch)
    archives = sorted(scratch.glob(f"{run}/{run}.sra*"))
    if not archives:
        raise _ToolFailed("prefetch wrote no file")
    archive = f"./{archives[0].relative_to(scratch)}"
    _run(["fasterq-dump", "--split-3", "--threads", "1", "--outdir", "fastq", archive], scratch)
    mates = sorted(scratch.glob("fastq/*_[12].fastq")) or sorted(scratch.glob("fastq/*.fastq"))
    if not mates:
        raise _ToolFailed("fasterq-dump wrote no reads")
    draft = store.draft(run)
    for mate, name in zip(mates, (FORWARD, REVERSE), strict=False):
        with mate.open("rb") as source, gzip.open(draft / name, "wb", compresslevel=3) as target:
            shutil.copyfileobj(source, target)
    store.accept(run, draft)


def _with_fondue(runs: Sequence[str], store: RunStore, scratch: Path, email: str) -> dict[str, str]:
    """Store the runs that arrived, and return q2-fondue's reason for each that it gave up on."""
    outputs = _call_fondue("get-sequences", runs, scratch, email, "--p-retries", "0")
    # Pairs come first, as a paired run's reads without a mate are also among the single ones.
    for artifact in (outputs / "paired_reads.qza", outputs / "single_reads.qza"):
        members = sorted(artifact_members(artifact))
        for run in store.lacking(runs):
            if mates := [member for member in members if member.startswith(f"{run}_")]:
                draft = store.draft(run)
                for mate, name in zip(mates, (FORWARD, REVERSE), strict=False):
                    with open_member(artifact, mate) as source, (draft / name).open("wb") as target:
                        shutil.copyfileobj(source, target)
                store.accept(run, draft)
    return _failed_runs(outputs)


def _call_fondue(action: str, ids: Sequence[str], scratch: Path, email: str, *more: str) -> Path:
    (scratch / "ids.tsv").write_text("\n".join(["ID", *ids]) + "\n")
    importing = [
        "--type",
        "NCBIAccessionIDs",
        "--input-path",
        "ids.tsv",
        "--output-path",
        "ids.qza",
    ]
    _run(["qiime", "tools", "import", *importing], scratch)
    arguments = ["--i-accession-ids", "ids.qza", "--p-email", email, *more]
    _run(["qiime", "fondue", action, *arguments, "--output-dir", "out", "--verbose"], scratch)
    return scratch / "out"


def _failed_runs(outputs: Path) -> dict[str, str]:
    with open_member(outputs / "failed_runs.qza", "sra-failed-ids.tsv") as stream:
        rows = list(csv.reader(stream.read().decode().splitlines(keepends=True), delimiter="\t"))
    return {row[0]: _last_words(row[-1]) for row in rows[1:] if row}


def _run(command: list[str], folder: Path) -> None:
    done = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
    )
    log.info("%s\n%s", " ".join(command), done.stdout)
    if done.returncode:
        raise _ToolFailed(f"{command[0]} exited with {done.returncode}: {_last_words(done.stdout)}")


def _last_words(output: str) -> str:
    return " ".join(" ".join(output.strip().splitlines()[-5:]).split())[-400:].rstrip(".")
