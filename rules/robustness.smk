"""The robustness stage."""

ROBUSTNESS = []
