import json
from pathlib import Path

from _job import job

from gutcast.cohort.build import read_cohort_samples
from gutcast.config import parse_config
from gutcast.features.taxa import load_taxa
from gutcast.files.atomic import atomic
from gutcast.files.long_table import write_long_table
from gutcast.files.output import write_table
from gutcast.taxa.model import fit_taxa
from gutcast.taxa.scores import accuracy, composition, forecast_rows
from gutcast.taxa.storage import taxa_model_bytes

with job(snakemake):
    inputs, outputs = snakemake.input, snakemake.output
    config = parse_config(snakemake.params.config)
    samples = read_cohort_samples(inputs.samples, config)
    reading = json.loads(Path(inputs.reading).read_bytes())
    model, scored = fit_taxa(samples, load_taxa(inputs.taxa), config, reading)
    write_long_table(forecast_rows(scored.profiles, scored.forecast), outputs.forecasts)
    write_table(scored.scores, outputs.scores)
    write_table(scored.drivers, outputs.drivers)
    write_table(accuracy(scored.profiles, scored.forecast, scored.scores), outputs.accuracy)
    write_table(composition(scored.profiles), outputs.composition)
    with atomic(outputs.model) as draft:
        draft.write_bytes(taxa_model_bytes(model))
