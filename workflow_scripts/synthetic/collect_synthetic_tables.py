import pandas as pd
from _job import job

from gutcast.files.output import read_output, write_table
from gutcast.synthetic.datasets import example_paths
from gutcast.synthetic.process import Process

with job(snakemake):
    for name, parts in snakemake.input.items():
        table = pd.concat(map(read_output, parts)).sort_values("detector", kind="stable")
        write_table(table, snakemake.output[name])
    write_table(example_paths(Process(snakemake.params.seed)), snakemake.output.paths)
