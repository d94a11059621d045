from _job import job

from gutcast.cohort.build import read_cohort_samples
from gutcast.files.output import write_table
from gutcast.scoring.bands import forecast_bands
from gutcast.scoring.model import with_cohort
from gutcast.scoring.scores import pairs_for_checks, score_pairs, score_samples, validation_pairs
from gutcast.scoring.storage import load_model
from gutcast.stats.calibration import tail_rates

with job(snakemake):
    outputs = snakemake.output
    stored = load_model(snakemake.input.model)
    samples = read_cohort_samples(snakemake.input.samples, stored.tables)
    model = with_cohort(stored, samples)
    scores, pairs = score_samples(model, samples), score_pairs(model, samples)
    write_table(scores, outputs.scores)
    write_table(validation_pairs(pairs, samples), outputs.pairs)
    write_table(pairs_for_checks(pairs), outputs.reference_pairs)
    write_table(tail_rates(scores, pairs), outputs.tail_rates)
    write_table(forecast_bands(model, samples), outputs.bands)
    write_table(model.calibration.scaling, outputs.scaling_factors)
