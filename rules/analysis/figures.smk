# The figure catalogue: one job for each batch of figures, and a target draw_NAME for each figure.

from gutcast.config.words import labels_of

CATALOGUE = checked(catalogue, settings)
WATERMARK = "Simulated data" if settings.demo else None
FIGURE_WORDS = {"unit": settings.statistics.unit, "labels": labels_of(settings)}


def files_of(entry):
    """A figure's outputs; `snakemake --report` lists each with its caption."""
    stem = f"{OUT}/figures/{entry.name}"
    labels = {"Figure": entry.name, "Shows": entry.caption}
    shown = report(f"{stem}.png", "../../report/figures.rst", entry.section, labels=labels)
    return [shown, f"{stem}.pdf", f"{stem}.tsv"]


for batch in dict.fromkeys(entry.batch for entry in CATALOGUE):
    entries = [entry for entry in CATALOGUE if entry.batch == batch]

    rule:
        name:
            f"draw_{batch}_figures"
        input:
            **{table: f"{OUT}/{table}.tsv" for entry in entries for table in entry.tables},
            samples=COHORT.samples,
        output:
            **{f"figure_{entry.name}": files_of(entry) for entry in entries},
        log:
            log_of(f"draw_figures/{batch}"),
        localrule: True
        conda:
            PYTHON_ENV
        threads: 1
        resources:
            mem_mb=growing(1500),
            runtime=growing(10),
        params:
            figures=[[entry.name, entry.drawer, entry.tables, entry.options] for entry in entries],
            words=FIGURE_WORDS,
            watermark=WATERMARK,
        script:
            "../../workflow_scripts/analysis/draw_figures.py"


for entry in CATALOGUE:

    rule:
        name:
            f"draw_{entry.name}"
        input:
            multiext(f"{OUT}/figures/{entry.name}", ".png", ".pdf", ".tsv"),


FIGURES = [f"{OUT}/figures/{entry.name}.png" for entry in CATALOGUE]
if settings.reads:
    FIGURES.append(rules.draw_read_tracking.output.png)
