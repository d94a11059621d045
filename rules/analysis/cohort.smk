# From a sample table and a course table to a validated cohort.


rule build_cohort:
    input:
        samples=TABLES.samples,
        exposures=TABLES.courses,
        diversity=DIVERSITY_TABLE,
        dropped=dropped_upstream(),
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
        "../../workflow_scripts/analysis/build_cohort.py"


COHORT = rules.build_cohort.output
