"""Run the workflow here, and show its progress, its warnings and the answer.

All arguments but --verbose are Snakemake's; `snakemake --help` lists them.
Without --configfile, ./config.yaml is used, or else the demo. Without --cores, all cores are.
`--profile slurm` names the bundled Slurm profile.
"""

import hashlib
import json
import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gutcast.cli.study_folder import DEFAULT_CONFIG, study_folder
from gutcast.files.locations import WORKFLOW

_CONFIG_SUFFIXES = (".yaml", ".yml", ".json")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "arguments", nargs="*", metavar="…", help="targets and options of Snakemake"
    )
    parser.add_argument(
        "--verbose", action="store_true", help="show Snakemake's own output; twice, its debugging"
    )


def main(args: Namespace) -> None:
    arguments = snakemake_arguments(args.arguments)
    if verbose := "--verbose" in arguments:
        arguments.remove("--verbose")
    # Tools installed beside this Python are found even if its environment is not activated.
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    from gutcast.cli.running.session import run_snakemake

    if not run_snakemake(arguments, verbose):
        sys.exit(1)


def snakemake_arguments(arguments: list[str]) -> list[str]:
    configfiles, others = _take_configfiles(arguments)
    added = []
    if configfiles or DEFAULT_CONFIG.is_file():
        plain, folder = _plain_config(configfiles or [DEFAULT_CONFIG])
        added += ["--configfile", str(plain)]
        if folder != Path() and not _gives(others, "--directory", "-d"):
            added += ["--directory", str(folder)]
    if not _gives(others, "--cores", "-c", "--jobs", "-j", "--profile"):
        added += ["--cores", "all"]
    for i, argument in enumerate(others[1:], start=1):
        bundled = WORKFLOW / "profiles" / argument.removeprefix("profiles/")
        if others[i - 1] == "--profile" and not Path(argument).exists() and bundled.is_dir():
            others[i] = str(bundled)
    # Last, since --configfile would take a following target for a file.
    return [*added, "--snakefile", str(WORKFLOW / "Snakefile"), *others]


def _gives(arguments: list[str], *options: str) -> bool:
    return any(
        argument == option or argument.startswith(option if len(option) == 2 else f"{option}=")
        for argument in arguments
        for option in options
    )


def _take_configfiles(arguments: list[str]) -> tuple[list[Path], list[str]]:
    configfiles: list[Path] = []
    others: list[str] = []
    expecting = in_list = False
    for argument in arguments:
        option, _, value = argument.partition("=")
        if option in ("--configfile", "--configfiles"):
            configfiles += [Path(value)] if value else []
            expecting, in_list = not value, True
        elif expecting or (in_list and argument.endswith(_CONFIG_SUFFIXES)):
            configfiles.append(Path(argument))
            expecting = False
        else:
            others.append(argument)
            in_list = False
    return configfiles, others + ["--configfile"] * expecting


def _plain_config(configfiles: list[Path]) -> tuple[Path, Path]:
    """Return a copy of the config that Snakemake can decode, and the study's folder."""
    from gutcast.config.load import merge, read_config
    from gutcast.files.atomic import write_text

    content: dict[str, object] = {}
    for path in configfiles:
        content = merge(content, read_config(path))
    text = json.dumps(content, default=str)
    folder = study_folder(configfiles[-1], content)
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    plain = folder / ".snakemake" / "configs" / digest / configfiles[-1].name
    write_text(text, plain)
    return plain.resolve(), folder
