"""The problems of the reads, diversity and study inputs that can be found in seconds."""

from collections.abc import Callable
from pathlib import Path

from gutcast.config import Config
from gutcast.config.reads import Reads
from gutcast.diversity.alpha import load_communities
from gutcast.diversity.tree import read_tree
from gutcast.errors import Problems
from gutcast.reads import samples
from gutcast.reads.artifacts import require_type
from gutcast.reads.fasta import read_fasta
from gutcast.reads.preflight import check_files, try_settings
from gutcast.reads.reference import read_taxonomy
from gutcast.reads.sections import check_sections
from gutcast.studies.sources import PREFIX
from gutcast.studies.supplements import require_supplements


def check_inputs(settings: Config) -> list[str]:
    """Downloads nothing, and reads only the start of FASTQ and FASTA files."""
    problems = Problems()
    with problems.collect():
        check_sections(settings)
    if settings.study and settings.study.name == "diabimmune":
        with problems.collect():
            require_supplements(settings.study.supplements)
    if reads := settings.reads:
        _check_samples(reads, problems)
        readers: dict[str, Callable[[Path], object]] = {
            "sequences": lambda path: next(read_fasta(path)),
            "alignment": lambda path: next(read_fasta(path, aligned=True)),
            "taxonomy": read_taxonomy,
            "classifier": lambda path: require_type(path, "TaxonomicClassifier"),
            "tree": read_tree,
        }
        for name, read in readers.items():
            if path := _local(getattr(reads.reference, name)):
                with problems.collect():
                    read(path)
    if diversity := settings.diversity:
        table, tree = _local(diversity.table), _local(diversity.tree)
        if table and tree:
            with problems.collect():
                drop_missing = diversity.missing_features == "drop"
                load_communities(table, tree, diversity.depth, drop_missing=drop_missing)
    return problems.found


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
