"""Compute rarefied alpha diversity from a feature table and a tree, without QIIME 2."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from gutcast.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--table", required=True, help="read counts: BIOM, TSV or .qza")
    parser.add_argument("--tree", required=True, help="rooted tree: Newick or .qza")
    parser.add_argument("--depth", required=True, type=int, help="reads to rarefy each sample to")
    parser.add_argument(
        "--drop-missing", action="store_true", help="leave out features that are not in the tree"
    )
    parser.add_argument("-o", "--output", required=True, help="the table to write")


def main(args: Namespace) -> None:
    from gutcast.diversity.alpha import load_communities
    from gutcast.files.output import write_dropped_beside, write_table

    if args.depth < 1:
        raise InputError(f"--depth is {args.depth}. Give a number of reads, 1 or more.")
    output = Path(args.output)
    if output.resolve() in (Path(args.table).resolve(), Path(args.tree).resolve()):
        raise InputError(f"{output} is an input and would be overwritten. Choose another output.")
    communities = load_communities(
        args.table, args.tree, args.depth, drop_missing=args.drop_missing
    )
    write_table(communities.exact_diversity(), output)
    print(f"Wrote the diversity of {len(communities.table.samples)} samples to {output}.")
    write_dropped_beside(communities.dropped, output)
