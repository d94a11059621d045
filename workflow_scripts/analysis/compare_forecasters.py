import pandas as pd
from _job import job

from gutcast.config import parse_config
from gutcast.files.output import read_output, write_table
from gutcast.scoring.crossvalidation import evaluate

with job(snakemake):
    forecasts = pd.concat(map(read_output, snakemake.input), ignore_index=True)
    write_table(evaluate(forecasts, parse_config(snakemake.params.config)), snakemake.output[0])
