from _job import job

from gutcast.config import parse_config
from gutcast.files.atomic import write_text
from gutcast.report.page import render_report

with job(snakemake):
    tables = dict(snakemake.input.items())
    figures, sources = tables.pop("figures"), tables.pop("sources")
    page = render_report(parse_config(snakemake.params.config), tables, figures, sources)
    write_text(page, snakemake.output[0])
