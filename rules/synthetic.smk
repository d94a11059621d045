"""The synthetic stage."""

SYNTHETIC = []
