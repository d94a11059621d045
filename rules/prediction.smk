"""The prediction stage."""

PREDICTION = []
