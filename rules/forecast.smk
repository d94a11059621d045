"""Training: one job a variant of the model."""

VARIANTS = variants_of(settings.model)


rule train_forecaster:
    input:
        samples=COHORT.samples,
    output:
        directory(f"{OUT}/training/{{variant}}"),
    wildcard_constraints:
        variant="|".join(VARIANTS),
    params:
        tables=settings.table_settings(),
        model=lambda wildcards: section(VARIANTS[wildcards.variant]),
        # Not an output, since Snakemake deletes those when a job is killed.
        checkpoint=lambda wildcards: f"{OUT}/checkpoints/{wildcards.variant}.safetensors",
    log:
        log_of("train_forecaster/{variant}"),
    benchmark:
        benchmark_of("train_forecaster/{variant}")
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(3000),
        runtime=growing(240 if settings.model.preset == "paper" else 30),
    script:
        "../workflow_scripts/train_forecaster.py"


MODEL = expand(rules.train_forecaster.output, variant=VARIANTS)
