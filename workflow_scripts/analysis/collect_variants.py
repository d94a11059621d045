import pandas as pd
from _job import job

from gutcast.files.output import read_output, write_table

with job(snakemake):
    tables = [read_output(path, text=["variant"]) for path in snakemake.input]
    write_table(pd.concat(tables), snakemake.output[0])
