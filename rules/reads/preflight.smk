# Stop for what is missing now, not hours into the run.

from gutcast.reads.tools import require_tools
from gutcast.studies.supplements import require_supplements


onstart:
    due = {job.rule.name for job in workflow.dag.needrun_jobs()}
    if "harmonise_diabimmune" in due:
        checked(require_supplements, settings.study.supplements)
    if DIVERSITY and not USES_CONDA:
        checked(require_tools, due, settings.reads.fetcher if settings.reads else "fondue")
