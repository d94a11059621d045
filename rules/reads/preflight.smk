# Stop for what is missing now, not hours into the run.

from gutcast.reads import releases
from gutcast.reads.memory import machine_memory_mb
from gutcast.reads.tools import require_tools, runs_qiime
from gutcast.studies.supplements import require_supplements

# Snakemake creates the environments before `onstart`.
if USES_CONDA and (settings.reads or (DIVERSITY and DIVERSITY.method == "qiime")):
    checked(releases.require_conda_platform)


def check_tools(due):
    fetcher = settings.reads.fetcher if settings.reads else "fondue"
    if not USES_CONDA:
        require_tools(due, fetcher)
    if not runs_qiime(due, fetcher):
        return
    if qiime := releases.pinned_qiime() if USES_CONDA else releases.qiime_on_path():
        releases.require_supported(qiime)
        if "classify_otus" in due and (classifier := own_file(REFERENCE.classifier)):
            releases.require_usable_classifier(classifier, qiime)


def share_memory(jobs):
    """Do as `--resources mem_mb=…` would. Only now is it known that the run is no cluster's."""
    if not workflow.local_exec or workflow.global_resources.get("mem_mb").value is not None:
        return
    memory = machine_memory_mb()
    requests = {job.rule.name: job.resources.get("mem_mb") for job in jobs}
    for name, request in sorted(requests.items()):
        if isinstance(request, int) and request > memory:
            logger.warning(
                f"The step {name} may need {request / 1000:.0f} GB of memory, and this machine has "
                f"{memory / 1000:.0f} GB. It will run alone, and may fail. "
                + LIGHTER_WAYS.get(name, "If it does, use a larger machine or a cluster.")
            )
    workflow.register_resource("mem_mb", memory)
    workflow.scheduler.global_resources["mem_mb"] = memory
    for job in jobs:
        job.attempt = job.attempt  # makes Snakemake work out the request again, within the limit


LIGHTER_WAYS = {
    "build_tree": "`reads.reference.tree_of: found_otus` or `reads.features: asv` needs far less.",
    "train_classifier": "A ready-made `reads.reference.classifier` spares this step.",
}


onstart:
    jobs = list(workflow.dag.needrun_jobs())
    due = {job.rule.name for job in jobs}
    if "harmonise_diabimmune" in due:
        checked(require_supplements, settings.study.supplements)
    checked(check_tools, due)
    share_memory(jobs)
