# The analysis of Adamov et al. 2025 from the raw reads in SRA, with the paper's settings. It takes
# days, and the tree needs a cluster; see docs/reads.md. Run it with --use-conda.
outdir: results/diabimmune-reads
title: DIABIMMUNE from reads

study:
  name: diabimmune
  supplements: supplements # the first run tells you which three files to save here
  t1d_flag: corrected # `as_published` chooses the hosts of the published table

reads:
  accessions: [PRJNA497734]
  email: you@example.org # replace it with your own; NCBI asks for one
  download_jobs: 24
  batches:
    abx: {truncate_forward: 0, truncate_reverse: 174}
    karelia: {truncate_forward: 174, truncate_reverse: 170}
    t1d: {truncate_forward: 174, truncate_reverse: 173}
  min_reads: 1000
  reference:
    tree_of: reference # `found_otus` fits a workstation

diversity:
  depth: 1000
  method: exact # `qiime` averages 500 random rarefactions, as the paper does

targets: [faith_pd]
covariates: [delivery_mode, diet_milk, diet_weaning]
annotations: [sex, country, sampling_depth, shannon, observed_features]
columns:
  country: geo_location_name

cohort:
  round_ages_to_months: 0.5 # courses are recorded to the half month

# As in diabimmune.yaml.
statistics:
  response: {windows_days: [0, 45, 90]}
  max_age: 24 # months, for the paper's tests; sampling is sparse later
  strata:
    duration: {by: duration_days, below: 7}
    age: {by: start_age, up_to: 12}
    drug:
      by: type
      groups: {Penicillin: [Penicillin]}
      others: other
      combinations: as_written # the paper counts penicillin with another drug as other
      exposures: [2]
    macrolide: {by: type, groups: {Macrolide: [Macrolide]}, others: no macrolide}
    milk:
      by: diet_milk
      groups: {breast milk: [bd, mixed], formula: [fd]}
      max_start_age: 12
      exposures: [1]
    interval: {by: since_previous, up_to: 4, exposures: [3], merge_before: false}

prediction:
  differences: [0, 0.5, 0.75, 1, 2, 3, 4, 5, 6, 7]
