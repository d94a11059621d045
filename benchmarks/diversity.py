"""Time `gutcast diversity` against scikit-bio on ECAM, and measure its memory on a large table.

Run as `GUTCAST_DATA=FOLDER python benchmarks/diversity.py [RAREFACTIONS]`. scikit-bio is given a
tree that is already read and cut to the table's features, and only its rarefactions are timed.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from skbio import TreeNode
from skbio.diversity import alpha_diversity
from skbio.stats import subsample_counts

from gutcast.features.artifacts import open_text
from gutcast.features.table import FeatureTable, read_features, write_biom
from gutcast.files.output import read_output

DEPTH, PAPER_RAREFACTIONS = 1000, 500


def run_command(table: Path, tree: Path, output: Path) -> float:
    """Print what the whole command takes, and return its CPU seconds."""
    command = [sys.executable, "-m", "gutcast", "diversity", "--table", table, "--tree", tree]
    command += ["--depth", str(DEPTH), "-o", output]
    # A child's peak memory starts at its parent's, so a small process stands between.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6)"
    )
    start = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-c", measure, *command], text=True)
    cpu, gigabytes = map(float, printed.split()[-2:])
    print(
        f"  gutcast: {cpu:.1f} s CPU, {time.perf_counter() - start:.1f} s wall, {gigabytes:.2f} GB"
    )
    return cpu


def ecam(data: Path, scratch: Path, rarefactions: int) -> None:
    print("ECAM")
    ours = run_command(data / "ecam_table.qza", data / "ecam_tree.qza", scratch / "ecam.tsv")
    table = read_features(data / "ecam_table.qza")
    with open_text(data / "ecam_tree.qza", "tree.nwk", "Phylogeny[Rooted]") as stream:
        tree = TreeNode.read([stream.read()]).shear(table.features, prune=False)
    tree.prune()
    counts, random = table.counts.toarray(), np.random.default_rng(0)
    start, draws = time.process_time(), []
    for _ in range(rarefactions):
        rarefied = np.array([subsample_counts(row, DEPTH, seed=random) for row in counts])
        draws.append(alpha_diversity("faith_pd", rarefied, taxa=table.features, tree=tree))
    theirs = (time.process_time() - start) * PAPER_RAREFACTIONS / rarefactions
    print(
        f"  scikit-bio, {PAPER_RAREFACTIONS} rarefactions (timed: {rarefactions}): {theirs:.0f} s"
    )
    print(f"  ratio: {theirs / ours:.0f}")
    difference = read_output(scratch / "ecam.tsv")["faith_pd"] - np.mean(draws, axis=0)
    z = difference / (np.std(draws, axis=0, ddof=1) / np.sqrt(rarefactions))
    print(f"  differences in standard errors: mean {z.mean():.2f}, SD {z.std():.2f}")


def large(scratch: Path, samples: int = 30_000, tips: int = 500_000, richness: int = 300) -> None:
    print(f"{samples:,} samples of about {richness} features, {tips:,} tips")
    random = np.random.default_rng(0)
    clades = [f"t{i}" for i in range(tips)]
    while len(clades) > 1:
        i = random.integers(len(clades) - 1)
        clades[i] = f"({clades[i]}:{random.random():.4f},{clades.pop()}:{random.random():.4f})"
    (scratch / "large.nwk").write_text(clades[0] + ";")
    rows = np.repeat(np.arange(samples), richness)
    reads = random.lognormal(3, 2, len(rows)).astype(int) + 1
    counts = csr_array((reads, (rows, random.integers(tips, size=len(rows)))), (samples, tips))
    ids = [f"s{i}" for i in range(samples)], [f"t{i}" for i in range(tips)]
    write_biom(FeatureTable(*ids, counts), scratch / "large.biom")
    run_command(scratch / "large.biom", scratch / "large.nwk", scratch / "large.tsv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        repeats = int(sys.argv[1]) if sys.argv[1:] else PAPER_RAREFACTIONS
        ecam(Path(os.environ["GUTCAST_DATA"]), Path(folder), repeats)
        large(Path(folder))
