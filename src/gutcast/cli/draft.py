"""A first config for a user's own files, in which every guess is marked for review."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from gutcast.cli import guess as guesses
from gutcast.cohort.build import open_courses, open_samples
from gutcast.cohort.size import MIN_HOSTS
from gutcast.config.cohort import AGE_COLUMNS, DERIVED_COLUMNS, SAMPLE_COLUMNS, TableSettings
from gutcast.errors import InputError, some_of
from gutcast.features.taxa import read_taxa
from gutcast.files.cells import parse_flags
from gutcast.files.text import require_file

MARK = "REVIEW"


def draft_config(files: Mapping[str, Path], folder: Path) -> str:
    """The text of a config in `folder`. `files` has `samples`, and perhaps `exposures`, `taxa`."""
    table = open_samples(files["samples"], TableSettings())
    if table.frame.empty:
        raise InputError(f"{table.path} has no rows. Give the table with one row a sample.")
    samples = guesses.guess_samples(table, _ids_of_taxa(files.get("taxa")))
    hosts = table.column(samples.found["host_id"])
    paths = {key: _quoted(_seen_from(folder, path)) for key, path in files.items()}
    lines = [
        f"# Drafted from your files. Check each line marked {MARK}, then run `gutcast check`.",
        f"title: {_quoted(folder.resolve().name)}",
        "outdir: results",
        "",
        f"samples: {paths['samples']}",
    ]
    courses, exposed_values = None, []
    if "exposures" in files:
        lines.append(f"exposures: {paths['exposures']}")
        courses = guesses.guess_courses(
            open_courses(files["exposures"], TableSettings()), set(hosts)
        )
    else:
        exposed_values = guesses.guess_flag(samples)
        if "exposed" not in samples.found:
            lines.append(
                f"# exposures: courses.tsv # {MARK}: without it, every host counts as unexposed"
            )
    prefix = guesses.guess_prefix(table)
    if "taxa" in files:
        lines += [
            "taxa:",
            f"  table: {paths['taxa']}",
            "  # rank: genus # collapses the table to this rank",
        ]
    elif prefix:
        lines.append(f"taxa: {{prefix: {_quoted(prefix)}}} # {MARK}: these columns hold the taxa")
    lines += ["", *_variables(samples, has_taxa=bool(prefix or "taxa" in files))]
    lines += ["", "# gutcast's name: your header. The name gives the unit of time."]
    lines += _mapping(
        "columns", samples, {"sample_id": not prefix, "age_days": not _time_of(samples)}
    )
    if courses:
        has_start = any(name.startswith("start") for name in courses.found)
        lines += _mapping("course_columns", courses, {"start_age_days": not has_start})
    if options := _cohort_options(samples, courses, exposed_values):
        lines += ["", "cohort:", *(f"  {line}" for line in options)]
    return "\n".join(lines) + "\n"


def _ids_of_taxa(path: Path | None) -> set[str]:
    if path is None:
        return set()
    require_file(path)
    with suppress(InputError):  # `gutcast check` reports it, once the sample ids are known
        taxa = read_taxa(path)
        return {*taxa.samples, *taxa.taxa}  # only those ids can tell which way round it is
    return set()


def _variables(samples: guesses.Guesser, has_taxa: bool) -> list[str]:
    targets = guesses.guess_targets(samples)[:1]
    for name in set(guesses.TARGETS) - set(targets):
        samples.found.pop(name, None)
    if not targets and not has_taxa:
        numbers = samples.numeric(filter(None, samples.free()))
        numbers.sort(key=lambda header: -samples.values(header).nunique())
        targets = [_named(samples, header) for header in numbers[:1]]
    usual, others = guesses.guess_covariates(samples)
    covariates = [_named(samples, header) for header in usual]
    lines = [
        f"targets: [{', '.join(targets or ['shannon'])}] # {MARK}: numbers to forecast",
        f"covariates: [{', '.join(covariates)}] # {MARK}: nothing that a course changes",
    ]
    if others:
        lines.append(
            f"# Other columns that could be covariates: {some_of(map(_quoted, others), 12)}"
        )
    return lines


def _named(samples: guesses.Guesser, header: str) -> str:
    """Record a variable under a name that is safe in YAML and as a file's name."""
    name = guesses.words(header).replace(" ", "_")
    reserved = (*SAMPLE_COLUMNS, *DERIVED_COLUMNS, *samples.found, "yes", "no", "on", "off")
    if name in reserved or not re.match(r"[^\W\d]", name):
        name = f"column_{list(samples.table.frame.columns).index(header) + 1}"
    samples.found[name] = header
    return name


def _mapping(key: str, guess: guesses.Guesser, needed: Mapping[str, bool]) -> list[str]:
    lines, unitless = [f"{key}:"], guess.without_unit()
    for name, header in guess.found.items():
        examples = some_of(map(_quoted, guess.values(header).unique()[:3]))
        doubt = "is it in days? It holds" if name in unitless else "holds"
        lines.append(f"  {name}: {_quoted(header)} # {MARK}: {doubt} {examples}")
    for name in (name for name in needed if needed[name] and name not in guess.found):
        lines.append(f"  # {name}: # {MARK}: no column was found for this; give its header")
    return lines


def _time_of(samples: guesses.Guesser) -> str | None:
    return next((n for n in (*AGE_COLUMNS, "collection_date", "visit") if n in samples.found), None)


def _cohort_options(
    samples: guesses.Guesser, courses: guesses.Guesser | None, exposed_values: list[str]
) -> list[str]:
    lines, time = [], _time_of(samples)
    hosts = samples.values(samples.found["host_id"])
    if time == "visit":
        lines.append(f"days_between_visits: 30 # {MARK}: a placeholder; the table does not say")
    if exposed_values:
        listed = ", ".join(map(_quoted, exposed_values))
        lines.append(f"exposed_values: [{listed}] # {MARK}: these mean on a course")
    if time:
        visits = pd.concat([hosts, samples.values(samples.found[time])], axis=1).dropna()
        if repeats := visits.duplicated().sum():
            lines.append(f"same_day: average # {MARK}: {repeats} rows repeat a host's time")
    if courses and "start_age_months" in courses.found:
        lines.append(f"# round_ages_to_months: 0.5 # {MARK}: set it if starts are rounded")
    if len(set(hosts) - set(_exposed_hosts(samples, courses, exposed_values))) < MIN_HOSTS:
        lines.append(f"train_on: before_first_course # {MARK}: nearly every host has a course")
    return lines if any(not line.startswith("#") for line in lines) else [*lines, "same_day: error"]


def _exposed_hosts(
    samples: guesses.Guesser, courses: guesses.Guesser | None, exposed_values: list[str]
) -> Iterable[str]:
    if courses:
        return courses.values(courses.found["host_id"])
    if "exposed" not in samples.found:
        return []
    text = samples.values(samples.found["exposed"])
    flags = text.isin(exposed_values) if exposed_values else parse_flags(text).astype(bool)
    return samples.table.column(samples.found["host_id"])[flags.index[flags]]


def _seen_from(folder: Path, path: Path) -> str:
    path, folder = path.resolve(), folder.resolve()
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


def _quoted(text: str) -> str:
    """JSON's quoting is YAML's too, and keeps a header on one line."""
    return json.dumps(text, ensure_ascii=not text.isprintable())
