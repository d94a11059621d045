"""`make reads-demo`: simulate, serve, run and compare. All arguments are Snakemake's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from gutcast.config import parse_config, read_config
from gutcast.diversity.alpha import load_communities
from gutcast.files.atomic import atomic
from gutcast.files.locations import WORKFLOW
from gutcast.files.output import read_output
from gutcast.studies.reads_demo.archive import serving, write_sra
from gutcast.studies.reads_demo.simulate import simulate

_TOOLS = ("latf-load", "kar", "prefetch", "fasterq-dump")


def main(arguments: list[str]) -> int:
    if absent := [tool for tool in _TOOLS if not shutil.which(tool)]:
        sys.exit(f"Error: the demo needs {', '.join(absent)} on PATH; see docs/reads.md.")
    configfile = WORKFLOW / "config" / "reads-demo.yaml"
    settings = parse_config(read_config(configfile))
    assert settings.diversity is not None
    inputs = Path(settings.outdir, "input")
    if not inputs.exists():
        print(f"Simulating reads into {inputs}.", flush=True)
        with atomic(inputs) as draft:
            for run, mates in simulate(draft).items():
                write_sra(mates, draft / "sra" / f"{run}.sra")
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(WORKFLOW / "Snakefile")]
    command += ["--configfile", str(configfile), "--cores", "2", *arguments]
    with serving(inputs / "sra") as archive:
        status = subprocess.run(command, env=os.environ | archive.environment).returncode
    result = Path(settings.outdir, "diversity", "alpha.tsv")
    if status == 0 and result.exists():
        _compare(result, inputs, settings.diversity.depth)
    return status


def _compare(result: Path, inputs: Path, depth: int) -> None:
    found = read_output(result).set_index("sample_id")["faith_pd"]
    truth = load_communities(inputs / "planted.tsv", inputs / "tree.nwk", depth).exact_diversity()
    error = (found / truth.set_index("sample_id")["faith_pd"] - 1).abs()
    print(
        f"Faith PD of {len(found)} simulated samples differs from the planted value by "
        f"{error.mean():.2%} on average and {error.max():.2%} at most. See {result.parents[1]}."
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
