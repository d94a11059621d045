from _job import job

from gutcast.files.output import write_table
from gutcast.files.tables import read_table
from gutcast.reads import samples

with job(snakemake):
    files, params = snakemake.input, snakemake.params
    dropped = samples.dropped([], [])
    if files.get("manifest"):
        listed = samples.from_manifest(files.manifest, params.batches)
    elif files.get("runs"):
        listed = samples.from_runs(files.runs, params.batches, params.store)
    else:
        table = read_table(files.samples, expect=[params.id_header])
        listed, dropped = samples.from_metadata(
            files.metadata, table, params.id_header, params.batches, params.store
        )
    write_table(listed, snakemake.output.samples)
    write_table(dropped, snakemake.output.dropped)
