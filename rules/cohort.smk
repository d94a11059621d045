# From a sample table and a course table to a validated cohort.


rule fetch_public_file:
    output:
        f"{OUT}/downloads/{{name}}",
    log:
        log_of("fetch_public_file/{name}"),
    wildcard_constraints:
        name="[^/]+",
    localrule: True  # compute nodes often have no internet
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(10),
    script:
        "../workflow_scripts/fetch_public_file.py"


if settings.demo:

    rule simulate_cohort:
        output:
            samples=f"{OUT}/simulated/samples.tsv",
            exposures=f"{OUT}/simulated/courses.tsv",
        log:
            log_of("simulate_cohort"),
        localrule: True
        conda:
            PYTHON_ENV
        threads: 1
        resources:
            mem_mb=growing(1000),
            runtime=growing(10),
        params:
            demo=section(settings.demo),
        script:
            "../workflow_scripts/simulate_cohort.py"

    SAMPLE_TABLE = rules.simulate_cohort.output.samples
    COURSE_TABLE = rules.simulate_cohort.output.exposures


rule build_cohort:
    input:
        samples=SAMPLE_TABLE,
        exposures=COURSE_TABLE or [],
        diversity=DIVERSITY_TABLE or [],
        dropped=UPSTREAM_DROPPED,
    output:
        samples=f"{OUT}/cohort/samples.tsv",
        exposures=f"{OUT}/cohort/exposures.tsv",
        dropped=f"{OUT}/cohort/dropped.tsv",
        warnings=f"{OUT}/cohort/warnings.tsv",
    log:
        log_of("build_cohort"),
    localrule: True  # a mistake in a table should not wait in a queue
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        tables=settings.table_settings(),
    script:
        "../workflow_scripts/build_cohort.py"


COHORT = rules.build_cohort.output
