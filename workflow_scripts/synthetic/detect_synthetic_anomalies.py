import torch
from _job import job
from safetensors.numpy import load_file

from gutcast.config.synthetic import Synthetic
from gutcast.files.output import write_table
from gutcast.synthetic.detection import detect, true_residuals
from gutcast.synthetic.process import Process

with job(snakemake):
    torch.set_num_threads(snakemake.threads)
    settings, process = Synthetic(**snakemake.params.synthetic), Process(snakemake.params.seed)
    anomaly = snakemake.wildcards.anomaly

    z = {kind: load_file(path) for kind, path in snakemake.input.items()}
    for name, table in detect(process, anomaly, settings, z)._asdict().items():
        write_table(table, snakemake.output[name])

    z = {kind: true_residuals(process, kind, settings) for kind in z}
    write_table(detect(process, anomaly, settings, z).metrics, snakemake.output.true_metrics)
