"""The figures stage."""

FIGURES = []
