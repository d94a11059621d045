from _job import job

from gutcast.diversity.alpha import load_communities
from gutcast.files.output import write_table

with job(snakemake):
    communities = load_communities(snakemake.input.table, snakemake.input.tree, **snakemake.params)
    communities.export(snakemake.output.table, snakemake.output.tree)
    write_table(communities.samples, snakemake.output.samples)
    write_table(communities.dropped, snakemake.output.dropped)
