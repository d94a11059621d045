from pathlib import Path

import torch
from _job import job
from safetensors.numpy import save

from gutcast.config.synthetic import Synthetic
from gutcast.files.atomic import atomic
from gutcast.files.output import write_table
from gutcast.synthetic.training import train

with job(snakemake, show_progress=True):
    torch.set_num_threads(snakemake.threads)
    params, paths = snakemake.params, int(snakemake.wildcards.paths)
    settings = Synthetic(**params.synthetic)
    weights, history = train(settings, params.seed, paths, Path(params.checkpoint))
    write_table(history, snakemake.output.history)
    with atomic(snakemake.output.weights) as draft:
        draft.write_bytes(save(weights))
