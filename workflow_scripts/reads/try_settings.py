from _job import job

from gutcast.config.reads import Batch, Trimming
from gutcast.files.output import write_table
from gutcast.reads.preflight import try_settings
from gutcast.reads.samples import read_sample_list

with job(snakemake):
    name, params = snakemake.wildcards.batch, snakemake.params
    samples = read_sample_list(snakemake.input.samples, name)
    arrived = read_sample_list(snakemake.input.checked)["sample_id"]
    samples = samples[samples["sample_id"].isin(arrived)]
    trimming = Trimming(**params.trimming, max_loss=params.max_loss)
    findings = try_settings(samples, name, Batch(**params.batch), trimming)
    write_table(findings, snakemake.output[0])
