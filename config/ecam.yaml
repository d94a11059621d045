# ECAM (Bokulich et al. 2016): 42 infants in New York, from a feature table, a tree and the paper's
# table of courses. The files come from the folder named in GUTCAST_DATA, or are downloaded.
outdir: results/ecam
title: ECAM

study: {name: ecam}
diversity:
  table: public:ecam_table.qza
  tree: public:ecam_tree.qza
  depth: 1000

targets: [faith_pd]
covariates: [delivery_mode, diet]
annotations: [sex, sampling_depth, shannon, observed_features]
labels: {exposure: antibiotics, host: infant}

cohort:
  same_day: average # two infants were sampled twice on one day
  round_ages_to_months: 1 # courses are recorded to the month
