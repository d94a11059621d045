"""The cohort that a config describes, built in this process."""

import tempfile

from gutcast.cohort.build import Cohort, build_cohort
from gutcast.cohort.taxa import TaxaSource
from gutcast.config import Config, parse_config, read_config
from gutcast.files.locations import PUBLIC_PREFIX
from gutcast.studies.sources import fetch, local_path, source_named


def cohort_of(path: str) -> tuple[Config, Cohort]:
    config = parse_config(read_config(path))
    with tempfile.TemporaryDirectory() as scratch:

        def located(name: str) -> str:
            if name.startswith(PUBLIC_PREFIX):
                fetch(source_named(name.removeprefix(PUBLIC_PREFIX)), local_path(name, scratch))
            return local_path(name, scratch)

        tables = located(config.samples), config.exposures and located(config.exposures)
        return config, build_cohort(*tables, config, taxa=TaxaSource.of(config, located))
