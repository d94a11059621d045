"""Check that the `study`, `reads` and `diversity` sections fit together."""

from gutcast.config.root import Config
from gutcast.errors import Problems


def check_sections(settings: Config) -> None:
    study, reads, diversity = settings.study, settings.reads, settings.diversity
    problems = Problems()
    if study and (settings.samples or settings.exposures):
        problems.add("`study` builds the tables. Remove `samples` and `exposures`.")
    if study and study.name == "diabimmune" and not (reads and reads.accessions):
        problems.add("The study `diabimmune` needs `reads.accessions: [PRJNA497734]`.")
    if settings.demo and (reads or diversity):
        problems.add("`demo` simulates diversity. Remove it to use `reads` or `diversity`.")
    if reads and diversity and (diversity.table or diversity.tree):
        problems.add(
            "`reads` makes the feature table. Remove `diversity.table` and `diversity.tree`; a "
            "ready-made tree goes under `reads.reference.tree`."
        )
    if diversity and not reads and not diversity.table:
        problems.add("`diversity` needs a `table`, or a `reads` section to make one.")
    if reads and not reads.email and not reads.manifest:
        asks_for_metadata = reads.accessions and not reads.sra_metadata
        if asks_for_metadata or reads.fetcher == "fondue":
            problems.add("NCBI asks users of q2-fondue for an address. Put yours in `reads.email`.")
    problems.raise_any()
