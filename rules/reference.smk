# The reference: sequences to cluster against and a classifier, from the user's files or SILVA.


include: "qiime.smk"


if settings.reads:
    REFERENCE = settings.reads.reference
    SEQUENCES = located(REFERENCE.sequences)
    TAXONOMY = located(REFERENCE.taxonomy)

    if not SEQUENCES:

        include: "silva.smk"
    include: "classifier.smk"
