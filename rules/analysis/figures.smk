# One rule, draw_NAME, for each entry of the figure catalogue.

CATALOGUE = checked(catalogue, settings)
WATERMARK = "Simulated data" if settings.demo else None

for entry in CATALOGUE:

    rule:
        name:
            f"draw_{entry.name}"
        input:
            [f"{OUT}/{table}.tsv" for table in entry.tables],
        output:
            **figure_files(f"{OUT}/figures/{entry.name}", entry.section),
        log:
            log_of(f"draw_figure/{entry.name}"),
        localrule: True
        conda:
            PYTHON_ENV
        threads: 1
        resources:
            mem_mb=growing(1500),
            runtime=growing(10),
        params:
            drawer=entry.drawer,
            options=entry.options | {"unit": settings.statistics.age_unit},
            caption=entry.caption,
            watermark=WATERMARK,
        script:
            "../../workflow_scripts/analysis/draw_figure.py"


FIGURES = [f"{OUT}/figures/{entry.name}.png" for entry in CATALOGUE]
if settings.reads:
    FIGURES.append(rules.draw_read_tracking.output.png)
