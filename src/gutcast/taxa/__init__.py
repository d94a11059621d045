"""The whole community: a forecast of every taxon, and scores of what was lost or gained."""
