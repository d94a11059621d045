# Built-in studies: raw metadata to a sample table and a course table.

from gutcast.reads.sections import check_sections

checked(check_sections, settings)

SAMPLE_TABLE = located(settings.samples)
COURSE_TABLE = located(settings.exposures)
UPSTREAM_DROPPED = []
READS_FIGURES = []
READS_EXTRAS = []

if settings.reads:
    RUN_TABLE = located(settings.reads.runs)
    SRA_METADATA = located(settings.reads.sra_metadata) or f"{OUT}/reads/sra/metadata.tsv"

if settings.study:
    STUDY_TABLES = {
        name: f"{OUT}/study/{name}.tsv"
        for name in ("samples", "courses", "dropped", "courses_left_out")
    }
    SAMPLE_TABLE = STUDY_TABLES["samples"]
    COURSE_TABLE = STUDY_TABLES["courses"]
    UPSTREAM_DROPPED.append(STUDY_TABLES["dropped"])

    include: f"{settings.study.name}.smk"
