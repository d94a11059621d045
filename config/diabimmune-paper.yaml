# The analysis of Adamov et al. 2025 from their two published tables, with the default model.
# The tables come from the folder named in GUTCAST_DATA, or are downloaded and checksummed.
outdir: results/diabimmune-paper
title: DIABIMMUNE

samples: public:ft_vat19_anomaly_v20240806_entero_family.tsv
exposures: public:ts_vat19_abx_v20240806.tsv
targets: [faith_pd]
covariates: [delivery_mode, diet_milk, diet_weaning]
annotations: [sex, country, sampling_depth, shannon, observed_features]

columns:
  sample_id: "" # the unnamed first column
  faith_pd: div_alpha_faith_pd
  shannon: div_alpha_shannon
  observed_features: div_alpha_observed_features
  country: geo_location_name
course_columns:
  start_age_months: abx_start_age_months
  duration_days: abx_duration_days
  type: abx_type
  reason: abx_reason

cohort:
  round_ages_to_months: 0.5 # courses are recorded to the half month

model: {preset: paper}
seed: 398
