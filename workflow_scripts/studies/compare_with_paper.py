from _job import job

from gutcast.files.output import read_output, write_table
from gutcast.studies.reproduction import reproduction_table

with job(snakemake):
    tables = {name: read_output(path) for name, path in snakemake.input.items()}
    write_table(reproduction_table(tables, snakemake.params.target), snakemake.output[0])
