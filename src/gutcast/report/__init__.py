"""The report: one self-contained page, worded from the tables."""
