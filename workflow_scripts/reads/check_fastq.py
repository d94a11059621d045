import shutil
from pathlib import Path

from _job import job

from gutcast.files.output import write_table
from gutcast.reads.preflight import check_files, qiime_manifest
from gutcast.reads.samples import read_sample_list

with job(snakemake):
    batch, layout = snakemake.wildcards.batch, snakemake.params.layout
    samples = read_sample_list(snakemake.input.samples, batch)
    if received := snakemake.input.received:
        runs = [run for path in received for run in Path(path).read_text().split()]
        samples = samples[samples["run"].isin(runs)]
    copies = Path(snakemake.output.manifest).with_name("rewritten")
    shutil.rmtree(copies, ignore_errors=True)
    counts = check_files(samples, batch, layout, copies=copies)
    samples = samples.assign(raw=samples["sample_id"].map(counts))
    manifest = qiime_manifest(samples[samples["raw"] > 0], layout, copies)
    write_table(samples[["sample_id", "qiime_id", "batch", "raw"]], snakemake.output.counts)
    write_table(manifest, snakemake.output.manifest)
