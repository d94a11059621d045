from _job import job

from gutcast.cohort.build import read_cohort_samples
from gutcast.files.output import write_table
from gutcast.scoring.bands import forecast_bands
from gutcast.scoring.scores import score_pairs, score_samples
from gutcast.scoring.storage import load_model

with job(snakemake):
    model = load_model(snakemake.input.model)
    samples = read_cohort_samples(snakemake.input.samples, model.tables)
    write_table(score_samples(model, samples), snakemake.output.scores)
    write_table(score_pairs(model, samples), snakemake.output.pairs)
    write_table(forecast_bands(model, samples), snakemake.output.bands)
    write_table(model.scaling, snakemake.output.scaling_factors)
