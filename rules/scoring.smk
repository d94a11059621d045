"""The scoring stage."""

SCORES = []
CROSSVALIDATION = []
