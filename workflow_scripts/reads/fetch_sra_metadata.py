"""Run from `shell:` by Snakemake's own Python, with q2-fondue's environment on PATH."""

import argparse
from pathlib import Path

from _job import job

from gutcast.reads.fetch import fetch_metadata

parser = argparse.ArgumentParser()
parser.add_argument("accessions", nargs="+")
parser.add_argument("--log", nargs=1)
parser.add_argument("--artifact", type=Path)
parser.add_argument("--table", type=Path)
parser.add_argument("--email")
parser.add_argument("--retries", type=int)
args = parser.parse_args()

with job(args):
    fetch_metadata(
        args.accessions, args.artifact, args.table, email=args.email, retries=args.retries
    )
