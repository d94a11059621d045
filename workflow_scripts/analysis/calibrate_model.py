import json
from pathlib import Path

import pandas as pd
from _job import job

from gutcast.cohort.build import read_cohort_samples
from gutcast.config.cohort import TableSettings
from gutcast.config.scoring import Scoring
from gutcast.files.output import write_table
from gutcast.forecast.presets import load_candidate
from gutcast.scoring import percentiles
from gutcast.scoring.model import calibrate, describe_selection
from gutcast.scoring.storage import save_model

with job(snakemake):
    tables = TableSettings(**snakemake.params.tables)
    samples = read_cohort_samples(snakemake.input.samples, tables)
    candidates = {path.name: load_candidate(path) for path in map(Path, snakemake.input.candidates)}
    model = calibrate(
        list(candidates.values()), samples, tables, Scoring(**snakemake.params.scoring)
    )
    usual = percentiles.reference_percentiles(samples, tables.targets)
    extras = {percentiles.FILE_NAME: json.dumps(usual).encode()}
    if snakemake.input.taxa:
        extras["taxa.safetensors"] = Path(snakemake.input.taxa).read_bytes()
    save_model(model, snakemake.output.model, extras)
    write_table(describe_selection(candidates, model), snakemake.output.selection)
    histories = [c.training.history.assign(variant=name) for name, c in candidates.items()]
    write_table(pd.concat(histories), snakemake.output.history)
