"""Built-in studies: raw metadata to a sample table and a course table."""

SAMPLE_TABLE = located(settings.samples)
COURSE_TABLE = located(settings.exposures)
