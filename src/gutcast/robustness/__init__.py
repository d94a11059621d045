"""The analysis again, with one choice changed at a time."""
