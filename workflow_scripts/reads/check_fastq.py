from _job import job

from gutcast.files.output import write_table
from gutcast.reads.preflight import check_files, qiime_manifest
from gutcast.reads.samples import read_sample_list

with job(snakemake):
    batch, layout = snakemake.wildcards.batch, snakemake.params.layout
    samples = read_sample_list(snakemake.input.samples, batch)
    samples = samples.assign(raw=samples["sample_id"].map(check_files(samples, batch, layout)))
    write_table(samples[["sample_id", "qiime_id", "batch", "raw"]], snakemake.output.counts)
    write_table(qiime_manifest(samples[samples["raw"] > 0], layout), snakemake.output.manifest)
