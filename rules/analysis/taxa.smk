# Forecasts and scores of every taxon, and each one's response to a course.

TAXA = []
