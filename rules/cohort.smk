"""From a sample table and a course table to a validated cohort."""


rule fetch_public_file:
    localrule: True  # compute nodes often have no internet
    output:
        f"{OUT}/downloads/{{name}}",
    wildcard_constraints:
        name="[^/]+",
    log:
        log_of("fetch_public_file/{name}"),
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(10),
    script:
        "../workflow_scripts/fetch_public_file.py"


COHORT = []
