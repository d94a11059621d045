"""Compute rarefied alpha diversity from a feature table, without QIIME 2."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from gutcast.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--table", required=True, help="feature table: BIOM, text, Excel or .qza")
    parser.add_argument("--tree", help="rooted tree, for Faith PD: Newick, NEXUS or .qza")
    parser.add_argument(
        "--depth",
        type=int,
        help="reads to rarefy each sample to (default: one that few samples lack)",
    )
    parser.add_argument(
        "--drop-missing", action="store_true", help="leave out features that are not in the tree"
    )
    parser.add_argument("-o", "--output", required=True, help="the table to write")


def main(args: Namespace) -> None:
    from gutcast.diversity.alpha import measure_diversity
    from gutcast.files.output import write_dropped_beside, write_table

    if args.depth is not None and args.depth < 1:
        raise InputError(f"--depth is {args.depth}. Give a number of reads, 1 or more.")
    output = Path(args.output)
    if output.resolve() in [Path(path).resolve() for path in (args.table, args.tree) if path]:
        raise InputError(f"{output} is an input and would be overwritten. Choose another output.")
    measured = measure_diversity(args.table, args.tree, args.depth, drop_missing=args.drop_missing)
    write_table(measured.alpha, output)
    for note in measured.notes:
        print(note)
    rarefied = f"rarefied to {measured.depth:,} reads" if measured.depth else "not rarefied"
    print(f"Wrote the diversity of {len(measured.alpha)} samples, {rarefied}, to {output}.")
    write_dropped_beside(measured.dropped, output)
