import pandas as pd
import torch
from _job import job

from gutcast.config.synthetic import Synthetic
from gutcast.files.output import write_table
from gutcast.synthetic.accuracy import forecast_errors
from gutcast.synthetic.forecaster import load_forecaster
from gutcast.synthetic.process import Process

with job(snakemake):
    torch.set_num_threads(snakemake.threads)
    settings, process = Synthetic(**snakemake.params.synthetic), Process(snakemake.params.seed)
    errors = [forecast_errors(load_forecaster(path, settings), process) for path in snakemake.input]
    table = pd.concat(errors, keys=snakemake.params.sizes, names=["training_paths"])
    write_table(table.reset_index("training_paths"), snakemake.output[0])
