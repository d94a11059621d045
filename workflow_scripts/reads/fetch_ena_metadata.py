"""Run from `shell:`, so that a change of `retries` reruns nothing."""

import argparse
from pathlib import Path

from _job import job

from gutcast.reads.fetch import fetch_ena_metadata

parser = argparse.ArgumentParser()
parser.add_argument("accessions", nargs="+")
parser.add_argument("--log", nargs=1)
parser.add_argument("--table", type=Path)
parser.add_argument("--retries", type=int)
args = parser.parse_args()

with job(args):
    fetch_ena_metadata(args.accessions, args.table, retries=args.retries)
