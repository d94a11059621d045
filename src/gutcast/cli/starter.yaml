# `gutcast check` validates this study in seconds; `gutcast run` makes its report.
# The two tables beside this file are SIMULATED examples. Replace them with yours, or let
# `gutcast init DIR --samples F` draft a config for your own files.
title: Example with simulated data
outdir: results

# A row a sample: sample_id, host_id, age_days, the targets and the covariates. TSV, CSV or Excel.
samples: samples.tsv
# A row a course: host_id, start_age_days, and optionally duration_days (or end_age_days), type and reason.
# Remove this line if there are no courses, or if the sample table has a yes/no column `exposed`.
exposures: courses.tsv
# A table of taxa: counts, shares or percentages. Each taxon is then forecast too.
# taxa: {table: genera.tsv}

targets: [faith_pd] # what to forecast and score: any numeric columns
covariates: [delivery_mode, diet_milk, diet_weaning] # categories or numbers; they may change
adjust_for: [] # enters a sample's own forecast, such as sampling_depth; nothing that a course changes

# Your own headers, as gutcast's name: your header. The name gives the time unit.
# columns: {host_id: Subject, age_months: Age, family_id: Family}
# columns: {collection_date: Sampled on, birth_date: Born}
# course_columns: {host_id: Subject, start_age_weeks: Start}

cohort:
  same_day: error # two samples of a host on one day: error, average, first or last
  train_on: unexposed_hosts # or before_first_course, if few hosts were never exposed

model:
  preset: compact # or gaussian_process (a quick baseline), or paper (about an hour)
  family: student_t # or normal, or gamma for positive, skewed targets

scoring:
  side: left # low values are anomalous; or right, or both

statistics:
  # unit: weeks # the width of a bin, if it should not follow from how often hosts were sampled
  bins_before: 3
  bins_after: 6
  # strata:
  #   duration: {by: duration_days, below: 7}

seed: 398
