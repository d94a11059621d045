# From SRA or FASTQ files to a table of OTUs and their tree.

from gutcast.reads.tools import require_tools
from gutcast.studies.supplements import require_supplements

if settings.reads:

    include: "fetch.smk"
    include: "denoise.smk"
    include: "otus.smk"
    include: "tree.smk"


# Stop for what is missing now, not hours into the run.
onstart:
    due = {job.rule.name for job in workflow.dag.needrun_jobs()}
    if "harmonise_diabimmune" in due:
        checked(require_supplements, settings.study.supplements)
    if (settings.reads or settings.diversity) and not USES_CONDA:
        checked(require_tools, due, settings.reads.fetcher if settings.reads else "fondue")
