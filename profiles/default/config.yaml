# Applies to every run. A job that was killed is simply done again.
rerun-incomplete: true
scheduler: greedy # the default starts a solver for each choice of jobs
