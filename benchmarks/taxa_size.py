"""Time and memory of the taxa's forecasts and response, as samples and taxa grow.

    python benchmarks/taxa_size.py [--sizes 5000x250 20000x250 5000x1000 20000x1000]

Each size runs the workflow's target `taxa` on a simulated BIOM table, start-up included.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gutcast.features.table import FeatureTable, write_biom

VISITS = 20


def write_study(folder: Path, samples: int, taxa: int) -> None:
    rng, hosts = np.random.default_rng(0), samples // VISITS
    host, visit = np.divmod(np.arange(hosts * VISITS), VISITS)
    ids = [f"s{i}" for i in range(len(host))]
    age = 30 * (visit + 1) + rng.integers(-10, 10, len(host))
    pd.DataFrame({"sample_id": ids, "host_id": host, "age_days": age}).to_csv(
        folder / "samples.csv", index=False
    )
    starts = {
        "host_id": range(0, hosts, 2),
        "start_age_days": rng.integers(60, 550, -(-hosts // 2)),
    }
    pd.DataFrame(starts).to_csv(folder / "courses.csv", index=False)
    logs = rng.normal(0, 0.8, taxa) + rng.normal(size=(hosts, taxa))[host]
    counts = rng.poisson(0.5 * np.exp(logs + 1.5 * rng.normal(size=logs.shape)))
    write_biom(
        FeatureTable(ids, [f"t{k}" for k in range(taxa)], csr_array(counts)), folder / "taxa.biom"
    )
    (folder / "config.yaml").write_text(
        "{outdir: out, samples: samples.csv, exposures: courses.csv, taxa: {table: taxa.biom}}"
    )


def measure(size: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_study(folder, *map(int, size.split("x")))
        command = [sys.executable, "-m", "gutcast", "run", "taxa", "--cores", "1"]
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        # Snakemake's own record looks at a long job only twice a minute.
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{size} failed")
    return {
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "largest job, GB": usage.ru_maxrss / 1e6,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--sizes", nargs="+", default=["5000x250", "20000x250", "5000x1000", "20000x1000"]
    )
    table = pd.DataFrame({size: measure(size) for size in parser.parse_args().sizes}).T
    print(table.assign(ratio=table["CPU seconds"] / table["CPU seconds"].iloc[0]).round(2))


if __name__ == "__main__":
    main()
