from _job import job

from gutcast.diversity.alpha import load_communities
from gutcast.files.output import write_table

with job(snakemake):
    communities = load_communities(snakemake.input.table, snakemake.input.tree, **snakemake.params)
    write_table(communities.exact_diversity(), snakemake.output.alpha)
    write_table(communities.dropped, snakemake.output.dropped)
