"""Score new hosts with a trained model."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gutcast.errors import InputError
from gutcast.files.atomic import write_text

if TYPE_CHECKING:
    from gutcast.taxa.whole_model import NewHosts, WholeModel


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--model", required=True, metavar="DIR", type=Path, help="a run's `model` folder"
    )
    parser.add_argument("--samples", required=True, metavar="F", type=Path, help="the sample table")
    parser.add_argument(
        "--exposures", metavar="F", type=Path, help="the course table, for scores 1 to n"
    )
    parser.add_argument(
        "--taxa", metavar="F", type=Path, help="the table of taxa; also writes NAME.taxa.tsv"
    )
    parser.add_argument(
        "--taxonomy",
        metavar="F",
        type=Path,
        help="its features' lineages, if it does not hold them",
    )
    parser.add_argument(
        "--report", metavar="F.html", type=Path, help="also write a page that shows each host"
    )
    parser.add_argument(
        "--configfile",
        metavar="F",
        type=Path,
        help="a config whose `columns`, `course_columns` and `cohort` say how to read these "
        "tables, and whose `labels` name things",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="F", type=Path, help="the table to write"
    )


def main(args: Namespace) -> None:
    from gutcast.config import read_config
    from gutcast.files.output import write_dropped_beside, write_table
    from gutcast.scoring.new_hosts import READING_KEYS
    from gutcast.taxa.whole_model import WholeModel

    taxa_output = args.output.with_name(f"{args.output.stem}.taxa.tsv")
    _refuse_overwriting(args, taxa_output)
    content = read_config(args.configfile) if args.configfile else {}
    reading = {key: content[key] for key in READING_KEYS if key in content}
    model = WholeModel.load(args.model)
    scored = model.score(args.samples, args.exposures, reading, args.taxa, args.taxonomy)
    page = _page(model, scored, content) if args.report else None
    write_table(scored.scores, args.output)
    print(f"Wrote the scores of {scored.scores['sample_id'].nunique()} samples to {args.output}.")
    if scored.taxa:
        write_table(scored.taxa.scores, taxa_output)
        print(f"Wrote the loss and gain scores of {len(scored.taxa.scores)} to {taxa_output}.")
    write_dropped_beside(scored.cohort.dropped, args.output)
    if page:
        write_text(page, args.report)
        print(f"Wrote the report to {args.report}.")


def _refuse_overwriting(args: Namespace, taxa_output: Path) -> None:
    given = args.samples, args.exposures, args.taxa, args.taxonomy, args.configfile
    taken = [path.resolve() for path in given if path]
    for output in filter(None, (args.output, taxa_output, args.report)):
        if output.resolve() in taken or output.resolve().parent == args.model.resolve():
            raise InputError(
                f"{output} would overwrite an input or lie in the model. Choose another output."
            )
        taken.append(output.resolve())


def _page(model: "WholeModel", scored: "NewHosts", content: dict[str, Any]) -> str:
    from gutcast.config import parse_config
    from gutcast.report.page import render_new_hosts
    from gutcast.taxa.scores import composition

    cohort, settings = scored.cohort, model.of_targets.tables.table_settings()
    data = {
        "samples": cohort.samples,
        "exposures": cohort.courses,
        "dropped": cohort.dropped,
        "scores": scored.scores,
    }
    if taxa := scored.taxa:
        data |= {"taxa_scores": taxa.scores, "taxa_composition": composition(taxa.profiles)}
    config = parse_config(settings | {"labels": content.get("labels", {})})
    return render_new_hosts(config, data, model.percentiles, cohort.warnings)
