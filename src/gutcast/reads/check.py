"""The problems of the reads, diversity and study inputs that can be found in seconds."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gutcast.config import Config
from gutcast.config.reads import Reads
from gutcast.diversity.alpha import load_communities
from gutcast.diversity.matching import tip_positions
from gutcast.diversity.tree import read_tree
from gutcast.errors import InputError, Problems, some_of
from gutcast.reads import samples
from gutcast.reads.artifacts import require_type
from gutcast.reads.fasta import read_fasta
from gutcast.reads.preflight import check_files, try_settings
from gutcast.reads.reference import read_taxonomy
from gutcast.reads.sections import check_sections
from gutcast.studies.sources import PREFIX
from gutcast.studies.supplements import require_supplements

log = logging.getLogger(__name__)

_REFERENCE_FILES: dict[str, Callable[[str | Path], Any]] = {
    "sequences": lambda path: [name for name, _ in read_fasta(path)],
    "alignment": lambda path: next(read_fasta(path, aligned=True)),
    "taxonomy": read_taxonomy,
    "classifier": lambda path: require_type(path, "TaxonomicClassifier"),
    "tree": read_tree,
}


def check_inputs(settings: Config) -> list[str]:
    """Downloads nothing, and reads only the start of FASTQ files and alignments."""
    problems = Problems()
    with problems.collect():
        check_sections(settings)
    if settings.study and settings.study.name == "diabimmune":
        with problems.collect():
            require_supplements(settings.study.supplements)
    if reads := settings.reads:
        _check_samples(reads, problems)
        files = {name: _local(getattr(reads.reference, name)) for name in _REFERENCE_FILES}
        with problems.collect():
            check_reference({name: path for name, path in files.items() if path})
    if diversity := settings.diversity:
        table, tree = _local(diversity.table), _local(diversity.tree)
        if table and tree:
            with problems.collect():
                drop_missing = diversity.missing_features == "drop"
                load_communities(table, tree, diversity.depth, drop_missing=drop_missing)
    return problems.found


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


def _check_samples(reads: Reads, problems: Problems) -> None:
    with problems.collect():
        if runs := _local(reads.runs):
            samples.from_runs(runs, list(reads.batches), "")
        if manifest := _local(reads.manifest):
            for name, rows in samples.from_manifest(manifest, list(reads.batches)).groupby("batch"):
                with problems.collect():
                    check_files(rows, name, reads.batches[name].layout, whole=False)
                    try_settings(rows, name, reads.batches[name], reads)


def _local(path: str | None) -> Path | None:
    """A file of the user's; public files are known to be sound."""
    return Path(path).expanduser() if path and not path.startswith(PREFIX) else None
