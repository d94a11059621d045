from pathlib import Path

import pandas as pd
from _job import job

from gutcast.features.table import read_features, write_biom
from gutcast.files.output import write_table
from gutcast.reads.fasta import read_fasta
from gutcast.reads.otus import pool_tables, warn_of_unlike_batches, write_fasta
from gutcast.reads.samples import read_sample_list
from gutcast.reads.tracking import after_denoising, require_modest_losses

with job(snakemake):
    folders, counts = snakemake.input.dada2, list(map(read_sample_list, snakemake.input.counts))
    stats = [f"{folder}/denoising_stats.qza" for folder in folders]
    tracking = pd.concat(map(after_denoising, counts, stats))
    require_modest_losses(tracking, snakemake.params.max_loss)
    sample_ids = pd.concat(counts).set_index("qiime_id")["sample_id"]
    tables = {Path(folder).parent.name: read_features(f"{folder}/table.qza") for folder in folders}
    if snakemake.params.features == "asv":
        warn_of_unlike_batches(tables)
    table = pool_tables(list(tables.values()), sample_ids)
    sequences = {
        r for folder in folders for r in read_fasta(f"{folder}/representative_sequences.qza")
    }
    write_biom(table, snakemake.output.table)
    write_fasta(sequences, snakemake.output.sequences)
    write_table(tracking, snakemake.output.tracking)
