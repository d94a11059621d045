"""Write a commented config and simulated example tables to start from."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gutcast.errors import InputError

EXAMPLE_HOSTS = 130


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if it does not exist")


def main(args: Namespace) -> None:
    from gutcast.config.cohort import Demo
    from gutcast.files.atomic import write_text
    from gutcast.files.output import write_table
    from gutcast.studies.demo import simulate_cohort

    config, samples, courses = (
        args.folder / n for n in ("config.yaml", "samples.tsv", "courses.tsv")
    )
    if present := [str(path) for path in (config, samples, courses) if path.exists()]:
        raise InputError(f"{', '.join(present)} would be overwritten. Choose another folder.")
    for table, path in zip(
        simulate_cohort(Demo(hosts=EXAMPLE_HOSTS)), (samples, courses), strict=True
    ):
        write_table(table, path)
    write_text(Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8"), config)
    print(
        f"Wrote config.yaml and two simulated example tables. Next:\n"
        f"  cd {shlex.quote(str(args.folder))}\n  gutcast check\n  gutcast run"
    )
