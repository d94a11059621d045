from pathlib import Path

from _job import job

from gutcast.cohort.taxa import TaxaSource
from gutcast.config import parse_config
from gutcast.files.output import write_table
from gutcast.robustness.variant import analyse

with job(snakemake):
    inputs, options = snakemake.input, snakemake.params.taxa
    tables = analyse(
        parse_config(snakemake.params.config),
        inputs.samples,
        inputs.exposures or None,
        inputs.diversity or None,
        Path(snakemake.params.checkpoints),
        options and TaxaSource(inputs.taxa or None, inputs.taxonomy or None, **options),
    )
    for name, table in tables.items():
        write_table(table.assign(variant=snakemake.wildcards.variant), snakemake.output[name])
