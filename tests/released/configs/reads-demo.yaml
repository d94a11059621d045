# From SRA to the report, on simulated reads. Run it with `make reads-demo`, which writes the input
# and serves the runs from this machine; they do not exist at NCBI.
outdir: results/reads-demo
title: Simulated reads

samples: results/reads-demo/input/samples.tsv
exposures: results/reads-demo/input/courses.tsv

reads:
  runs: results/reads-demo/input/runs.tsv
  fetcher: sra_tools
  download_jobs: 2
  batches:
    paired: {truncate_forward: 145, truncate_reverse: 135}
    single: {layout: single, truncate_forward: 145}
  min_reads: 150 # the simulated samples are tiny
  reference:
    sequences: results/reads-demo/input/reference.fasta
    taxonomy: results/reads-demo/input/taxonomy.tsv
    tree: results/reads-demo/input/tree.nwk

diversity:
  depth: 100

targets: [faith_pd]
annotations: [sampling_depth, shannon, observed_features]
model: {preset: gaussian_process} # 14 hosts are too few for a neural network
figures: {only: [exposure_scores]}
