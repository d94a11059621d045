import pandas as pd
from _job import job

from gutcast.files.output import write_table
from gutcast.reads.check import check_reference

with job(snakemake):
    absent = check_reference(dict(snakemake.input.items()))
    write_table(pd.DataFrame({"feature_id": absent}), snakemake.output[0])
