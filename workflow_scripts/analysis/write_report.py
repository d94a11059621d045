from _job import job

from gutcast.config import parse_config
from gutcast.files.atomic import write_text
from gutcast.report.page import render_report

with job(snakemake):
    tables = dict(snakemake.input.items())
    figures, sources = tables.pop("figures"), tables.pop("sources")
    report = render_report(parse_config(snakemake.params.config), tables, figures, sources)
    write_text(report.page, snakemake.output.page)
    write_text("".join(f"{sentence}\n" for sentence in report.answer), snakemake.output.answer)
