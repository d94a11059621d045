# snakemake --profile profiles/slurm, or gutcast run --profile slurm
executor: slurm
jobs: 50
local-cores: 2 # for downloads and the rules that take seconds, which stay on the submitting host
retries: 2 # each retry doubles a rule's memory and time, up to a ceiling
latency-wait: 60
group-components:
  analysis: 4 # the statistics rules share one job

# Most clusters want these; copy this folder and fill them in.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
