"""Time `read_taxa` on large tables, beside pandas and biom-format, which only parse them.

Run as `python benchmarks/taxa_tables.py [SAMPLES [TAXA]]`. Each table is also read with half the
samples and with half the taxa: if time is linear in both, each takes half as long.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gutcast.features.table import FeatureTable, write_biom

OURS = "from gutcast.features.taxa import read_taxa as read"
PANDAS = "import pandas; read = lambda path: pandas.read_csv(path, sep='\\t', index_col=0)"
BIOM = "from biom import load_table as read"
# A child's peak in `getrusage` starts at its parent's; that in /proc does not.
MEASURE = """
import re, sys, time
start = time.process_time()
read(sys.argv[1])
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.process_time() - start, peak)
"""


def measure(reader: str, path: Path) -> tuple[float, float]:
    """CPU seconds, and peak memory in GB."""
    printed = subprocess.check_output([sys.executable, "-c", reader + MEASURE, path], text=True)
    seconds, kilobytes = map(float, printed.split())
    return seconds, kilobytes / 1e6


def write(counts: pd.DataFrame, form: str, path: Path) -> None:
    if form == "BIOM":
        table = FeatureTable(list(counts.index), list(counts.columns), csr_array(counts))
        write_biom(table, path)
    elif form == "counts, a row a taxon":
        counts.T.to_csv(path, sep="\t")
    else:
        shares = counts.to_numpy() / counts.to_numpy().sum(axis=1, keepdims=True)
        with path.open("w") as file:
            print("", *counts.columns, sep="\t", file=file)
            for name, row in zip(counts.index, shares, strict=True):
                print(name, "\t".join(map(repr, row.tolist())), sep="\t", file=file)


def main(samples: int = 20_000, taxa: int = 1_000) -> None:
    random = np.random.default_rng(0)
    shape = (samples, taxa)
    reads = np.ceil(random.lognormal(3, 2, shape)).astype(int) * (random.random(shape) < 0.3)
    counts = pd.DataFrame(reads).add_prefix("s", axis=0).add_prefix("ASV", axis=1)
    for form in ("counts, a row a taxon", "shares, a row a sample", "BIOM"):
        with tempfile.TemporaryDirectory() as folder:
            path, halves = Path(folder, "table"), []
            for part in (counts.iloc[: samples // 2], counts.iloc[:, : taxa // 2]):
                write(part, form, path)
                halves.append(measure(OURS, path)[0])
            write(counts, form, path)
            seconds, gigabytes = measure(OURS, path)
            theirs, _ = measure(BIOM if form == "BIOM" else PANDAS, path)
        print(
            f"{form}: {seconds:.1f} s CPU, {gigabytes:.2f} GB, {seconds / theirs:.1f} times bare "
            f"parsing; half the samples {halves[0] / seconds:.2f}, half the taxa "
            f"{halves[1] / seconds:.2f} of that",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
