from _job import job

from gutcast.files.atomic import atomic
from gutcast.files.download import download
from gutcast.files.tables import read_table
from gutcast.studies.supplements import VATANEN_2019, VATANEN_2019_URL

with job(snakemake), atomic(snakemake.output[0]) as draft:
    download(VATANEN_2019_URL, draft, f"save it as {VATANEN_2019} in `study.supplements`")
    # No checksum is on record, so at least a truncated file or an error page must not pass.
    read_table(draft, sheet="Samples", expect=["subjectID"]).column("subjectID")
