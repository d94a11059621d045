"""How deep and how long: the change by time since a course, from all samples and courses."""
