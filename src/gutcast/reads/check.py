"""The problems of the reads stage's inputs that can be found in seconds."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gutcast.config.reads import Reads
from gutcast.errors import InputError, Problems, some_of
from gutcast.features.artifacts import require_type
from gutcast.features.matching import tip_positions
from gutcast.features.taxonomy import read_taxonomy
from gutcast.features.tree import read_tree
from gutcast.files.locations import own_file
from gutcast.reads import samples
from gutcast.reads.fasta import read_fasta
from gutcast.reads.preflight import check_files, try_settings
from gutcast.reads.releases import pinned_qiime, qiime_on_path, require_usable_classifier

log = logging.getLogger(__name__)

_REFERENCE_FILES: dict[str, Callable[[str | Path], Any]] = {
    "sequences": lambda path: [name for name, _ in read_fasta(path)],
    "alignment": lambda path: next(read_fasta(path, aligned=True)),
    "taxonomy": read_taxonomy,
    "classifier": lambda path: require_type(path, "TaxonomicClassifier"),
    "tree": read_tree,
}


def check_reads(reads: Reads) -> None:
    """Downloads nothing, and reads only the start of FASTQ files and alignments."""
    problems = Problems()
    _check_samples(reads, problems)
    files = {name: own_file(getattr(reads.reference, name)) for name in _REFERENCE_FILES}
    with problems.collect():
        check_reference({name: path for name, path in files.items() if path})
        if classifier := files["classifier"]:
            _check_classifier(classifier)
    problems.raise_any()


def check_reference(files: Mapping[str, str | Path]) -> list[str]:
    """Check ready-made reference files, by their config keys; return the ids not in the tree."""
    problems, content = Problems(), {}
    for name, path in files.items():
        with problems.collect():
            content[name] = _REFERENCE_FILES[name](path)
    problems.raise_any()
    if not {"sequences", "tree"} <= set(files):
        return []
    ids = content["sequences"]
    positions = tip_positions(ids, content["tree"], str(files["tree"]))
    absent = [name for name, position in zip(ids, positions, strict=True) if position < 0]
    message = (
        f"{len(absent)} of the {len(ids)} sequences in {files['sequences']} are not in "
        f"{files['tree']}: {some_of(absent)}."
    )
    if len(absent) > len(ids) / 2:
        raise InputError(f"{message} Give the tree of these sequences.")
    if absent:
        log.warning("%s That matters only if reads match them.", message)
    return absent


def _check_classifier(path: Path) -> None:
    """Which QIIME 2 will open it is known only at the run, so it must suit one of the two."""
    installed, problems = qiime_on_path(), Problems()
    candidates = [qiime for qiime in (installed, pinned_qiime()) if qiime]
    for qiime in candidates:
        with problems.collect():
            require_usable_classifier(path, qiime)
    if installed and len(problems.found) == len(candidates):
        problems.raise_any()
    for problem in problems.found:
        log.warning("%s", problem)


def _check_samples(reads: Reads, problems: Problems) -> None:
    with problems.collect():
        if runs := own_file(reads.runs):
            samples.from_runs(runs, list(reads.batches), "")
        if manifest := own_file(reads.manifest):
            for name, rows in samples.from_manifest(manifest, list(reads.batches)).groupby("batch"):
                with problems.collect():
                    check_files(rows, name, reads.batches[name].layout, whole=False)
                    try_settings(rows, name, reads.batches[name], reads)
