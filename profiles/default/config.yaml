# Applies to every run. A job that was killed is simply done again.
rerun-incomplete: true
