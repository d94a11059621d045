"""Everything that can be found wrong with a study before it runs."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gutcast.cohort.build import Cohort, Source, assemble, build_cohort, open_courses, open_samples
from gutcast.cohort.taxa import FROM_TAXA, MATURITY, TaxaSource
from gutcast.config import Config, parse_config
from gutcast.config.load import robustness_variant, without_faults
from gutcast.config.sections import check_sections
from gutcast.diversity.alpha import load_communities
from gutcast.errors import InputError, Problems, some_of
from gutcast.figures.catalogue import catalogue
from gutcast.files.locations import PUBLIC_PREFIX, own_file
from gutcast.forecast.presets import check_support, check_trainable
from gutcast.reads.check import check_reads
from gutcast.stats.alignment import align, groups_of_stratum
from gutcast.studies.demo import simulate_cohort
from gutcast.studies.sources import fetch, local_path, source_named
from gutcast.studies.supplements import require_supplements

MEASURED = ("faith_pd", *FROM_TAXA, *MATURITY)


def check_study(content: Mapping[str, Any], source: Path) -> list[str]:
    """Return a summary in lines, or raise with all problems."""
    problems, lines = Problems(), []
    with problems.collect():
        parsed = parse_config(content, source)
        catalogue(parsed)
        for name in parsed.robustness.changes:
            robustness_variant(parsed, name)
    # A mistyped key need not hide the problems of the tables.
    if config := without_faults(content):
        problems.add(*check_inputs(config))
        with problems.collect(), tempfile.TemporaryDirectory() as scratch:
            lines = _check_tables(config, scratch)
    problems.raise_any()
    return [*lines, "No problems found."]


def check_inputs(config: Config) -> list[str]:
    """The problems of the stages before the cohort."""
    problems = Problems()
    with problems.collect():
        check_sections(config)
    if config.study and config.study.name == "diabimmune":
        with problems.collect():
            require_supplements(config.study.supplements)
    if config.reads:
        with problems.collect():
            check_reads(config.reads)
    if diversity := config.diversity:
        table, tree = own_file(diversity.table), own_file(diversity.tree)
        if table and tree:
            with problems.collect():
                drop_missing = diversity.missing_features == "drop"
                load_communities(table, tree, diversity.depth, drop_missing=drop_missing)
    return problems.found


def _check_tables(config: Config, scratch: str) -> list[str]:
    if config.study:
        return [
            "The study's sample and course tables are made, and checked, when the workflow runs."
        ]
    samples, courses = _sources(config, scratch)
    if config.reads or config.diversity:
        keys = ("targets", "covariates", "adjust_for", "annotations")
        unmeasured = {key: [n for n in getattr(config, key) if n not in MEASURED] for key in keys}
        settings = config.model_copy(update=unmeasured)
        course_table = None if courses is None else open_courses(courses, settings)
        cohort = assemble(open_samples(samples, settings), course_table, settings)
        return [*_summarise(cohort, settings), "Diversity is joined on when the workflow runs."]
    taxa = TaxaSource.of(config, lambda path: _located(path, scratch))
    cohort = build_cohort(samples, courses, config, taxa=taxa)
    targets = [target for target in config.targets if target not in cohort.unfilled]
    problems = Problems()
    with problems.collect():
        check_trainable(cohort.samples, targets)
    with problems.collect():
        check_support(cohort.samples, targets, config.model.family)
    for stratum in config.statistics.strata.values():
        with problems.collect():
            groups_of_stratum(align(cohort.samples, cohort.courses, 1, config.statistics), stratum)
    problems.raise_any()
    return _summarise(cohort, config)


def _located(path: str, scratch: str) -> str:
    if path.startswith(PUBLIC_PREFIX):
        fetch(source_named(path.removeprefix(PUBLIC_PREFIX)), local_path(path, scratch))
    return local_path(path, scratch)


def _sources(config: Config, scratch: str) -> tuple[Source, Source | None]:
    if config.demo:
        return simulate_cohort(config.demo)
    if not config.samples:
        raise InputError("The config names no sample table. Add `samples: FILE`.")
    courses = _located(config.exposures, scratch) if config.exposures else None
    return _located(config.samples, scratch), courses


def _summarise(cohort: Cohort, config: Config) -> list[str]:
    samples = cohort.samples
    hosts = samples.groupby("host_id")["host_exposed"].any()
    lines = [
        f"{len(samples)} samples of {len(hosts)} hosts, aged {samples['age_days'].min():g} to "
        f"{samples['age_days'].max():g} days.",
        f"{len(cohort.courses)} courses; {hosts.sum()} hosts exposed and {(~hosts).sum()} not.",
    ]
    if "split" in samples:
        for split, rows in samples.groupby("split"):
            lines.append(f"  {split}: {len(rows)} samples of {rows['host_id'].nunique()} hosts")
    if taxa := cohort.taxa:
        lines.append(f"{len(taxa.taxa)} taxa in {len(taxa.samples)} samples.")
        lines += [f"  {note}" for note in taxa.notes]
    if cohort.rarefaction_depth:
        lines.append(f"Diversity is rarefied to {cohort.rarefaction_depth:,} reads.")
    for name in config.variables:
        known = samples[name].dropna()
        if len(known) and known.dtype.kind == "f":
            values = f"numbers from {known.min():.6g} to {known.max():.6g}"
        else:
            values = some_of(f"{level} ({n})" for level, n in known.value_counts().items())
        lines.append(f"{name}: {values or 'empty'}; {len(samples) - len(known)} missing")
    for reason, ids in cohort.dropped.groupby("reason")["sample_id"]:
        lines.append(f"Dropped {len(ids)} ({reason}): {some_of(ids)}")
    return lines
