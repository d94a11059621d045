"""The report stage."""

REPORT = []
