"""What `gutcast run` shows while Snakemake works, and how it stops."""
