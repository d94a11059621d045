import torch
from _job import job
from safetensors.numpy import save

from gutcast.config.synthetic import Synthetic
from gutcast.files.atomic import atomic
from gutcast.synthetic.datasets import labelled_sets
from gutcast.synthetic.forecaster import load_forecaster
from gutcast.synthetic.process import Process
from gutcast.synthetic.residuals import HORIZONS, z_scores

with job(snakemake):
    torch.set_num_threads(snakemake.threads)
    settings, process = Synthetic(**snakemake.params.synthetic), Process(snakemake.params.seed)
    forecaster = load_forecaster(snakemake.input[0], settings)
    z = {
        purpose: z_scores(paths.values, forecaster.ahead(paths.values, HORIZONS))
        for purpose, paths in labelled_sets(process, snakemake.wildcards.kind, settings).items()
    }
    with atomic(snakemake.output[0]) as draft:
        draft.write_bytes(save(z))
