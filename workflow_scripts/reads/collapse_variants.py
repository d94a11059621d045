from _job import job

from gutcast.features.table import read_features, write_biom
from gutcast.files.output import write_table
from gutcast.reads.fasta import read_fasta
from gutcast.reads.otus import collapse, read_matches, write_fasta
from gutcast.reads.samples import read_sample_list
from gutcast.reads.tracking import require_modest_losses, with_step

with job(snakemake):
    files, outputs = snakemake.input, snakemake.output
    table, representatives = collapse(read_features(files.table), read_matches(files.matches))
    tracking = with_step(read_sample_list(files.tracking), "clustered", table.reads)
    require_modest_losses(tracking, snakemake.params.max_loss)
    sequences = dict(read_fasta(files.sequences))
    write_biom(table, outputs.table)
    write_fasta(
        ((otu, sequences[name]) for otu, name in representatives.items()), outputs.sequences
    )
    write_table(tracking, outputs.tracking)
