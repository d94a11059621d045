"""Read and validate a config and its tables, and summarise the cohort. Nothing is trained."""

import contextlib
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gutcast.cli.study_folder import DEFAULT_CONFIG, study_folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--configfile", metavar="F", type=Path, default=DEFAULT_CONFIG, help="default: %(default)s"
    )


def main(args: Namespace) -> None:
    from gutcast.cli.checkup import check_study
    from gutcast.config import read_config

    content = read_config(args.configfile)
    with contextlib.chdir(study_folder(args.configfile, content)):
        print("\n".join(check_study(content, args.configfile)))
