"""Score new hosts with a trained model."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from gutcast.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--model", required=True, metavar="DIR", type=Path, help="a run's `model` folder"
    )
    parser.add_argument("--samples", required=True, metavar="F", type=Path, help="the sample table")
    parser.add_argument(
        "--exposures", metavar="F", type=Path, help="the course table, for scores 1 to n"
    )
    parser.add_argument(
        "--configfile",
        metavar="F",
        type=Path,
        help="a config whose `columns`, `course_columns` and `cohort` say how to read these tables",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="F", type=Path, help="the table to write"
    )


def main(args: Namespace) -> None:
    from gutcast.config import read_config
    from gutcast.files.output import write_dropped_beside, write_table
    from gutcast.scoring.new_hosts import READING_KEYS, score_new_hosts
    from gutcast.scoring.storage import load_model

    output = args.output.resolve()
    inputs = [path.resolve() for path in (args.samples, args.exposures, args.configfile) if path]
    if output in inputs or output.parent == args.model.resolve():
        raise InputError(
            f"{args.output} would overwrite an input or lie in the model. Choose another."
        )
    content = read_config(args.configfile) if args.configfile else {}
    reading = {key: content[key] for key in READING_KEYS if key in content}
    scores, dropped = score_new_hosts(load_model(args.model), args.samples, args.exposures, reading)
    write_table(scores, args.output)
    print(f"Wrote the scores of {scores['sample_id'].nunique()} samples to {args.output}.")
    write_dropped_beside(dropped, args.output)
