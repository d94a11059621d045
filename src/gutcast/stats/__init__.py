"""Scores aligned to courses, their tests, and descriptions of the cohort."""
