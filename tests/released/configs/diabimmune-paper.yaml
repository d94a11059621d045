# DIABIMMUNE with the paper's own model: 6,000 epochs, about an hour. A killed run resumes.
extends: diabimmune
outdir: results/diabimmune-paper
title: DIABIMMUNE, with the paper's model
model: {preset: paper}
