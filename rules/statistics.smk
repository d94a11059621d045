"""The statistics stage."""

STATISTICS = []
