"""The forecast stage."""

MODEL = []
