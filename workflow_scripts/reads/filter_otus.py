from _job import job

from gutcast.features.table import read_features, write_biom
from gutcast.features.taxonomy import read_taxonomy
from gutcast.files.output import write_table
from gutcast.reads.fasta import read_fasta
from gutcast.reads.otus import without_shallow_samples, without_taxa, write_fasta
from gutcast.reads.samples import read_sample_list
from gutcast.reads.tracking import lost_samples, require_modest_losses, with_step

with job(snakemake):
    files, params, outputs = snakemake.input, snakemake.params, snakemake.output
    table = without_shallow_samples(read_features(files.table), params.min_reads)
    tracking = with_step(read_sample_list(files.tracking), "depth_filtered", table.reads)
    lineages = read_taxonomy(files.taxonomy) if files.taxonomy else None
    table = without_taxa(table, lineages, params.exclude_taxa)
    tracking = with_step(tracking, "taxon_filtered", table.reads)
    require_modest_losses(tracking, params.max_loss)
    write_biom(table, outputs.table)
    sequences = dict(read_fasta(files.sequences))
    write_fasta(((name, sequences[name]) for name in table.features), outputs.sequences)
    write_table(tracking, outputs.tracking)
    write_table(lost_samples(tracking, params.min_reads), outputs.dropped)
