"""Run from `shell:` by Snakemake's own Python, with the fetcher's environment on PATH."""

import argparse
import csv
from pathlib import Path

from _job import job

from gutcast.reads.fetch import RunStore, fetch_runs

parser = argparse.ArgumentParser()
parser.add_argument("samples", type=Path)
parser.add_argument("received", type=Path)
parser.add_argument("--log", nargs=1)
parser.add_argument("--store", type=Path)
parser.add_argument("--fetcher")
parser.add_argument("--email")
parser.add_argument("--retries", type=int)
parser.add_argument("--share", type=int)
parser.add_argument("--shares", type=int)
args = parser.parse_args()

with job(args), args.samples.open(encoding="utf-8") as table:
    runs = [row["run"] for row in csv.DictReader(table, delimiter="\t")][args.share :: args.shares]
    store = RunStore(args.store)
    fetch_runs(runs, store, fetcher=args.fetcher, email=args.email, retries=args.retries)
    args.received.write_text("".join(f"{run}\n" for run in runs))
