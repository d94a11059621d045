# From the batches' variants to one filtered table of OTUs, and the reads left at each step.

from gutcast.figures.catalogue import READ_TRACKING_CAPTION

OTUS = f"{OUT}/reads/otus"


rule pool_variants:
    input:
        dada2=expand(rules.denoise_reads.output, batch=list(READS.batches)),
        counts=expand(rules.check_fastq.output.counts, batch=list(READS.batches)),
    output:
        table=f"{OTUS}/variants.biom",
        sequences=f"{OTUS}/variants.fasta",
        tracking=f"{OTUS}/variant_tracking.tsv",
    log:
        log_of("pool_variants"),
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(30),
    params:
        max_loss=READS.max_loss,
    script:
        "../../workflow_scripts/reads/pool_variants.py"


rule match_reference:
    """The search that q2-vsearch's cluster-features-closed-reference runs."""
    input:
        variants=rules.pool_variants.output.sequences,
        reference=rules.unpack_sequences.output[0],
    output:
        f"{OTUS}/matches.uc",
    log:
        log_of("match_reference"),
    benchmark:
        benchmark_of("match_reference")
    conda:
        QIIME_ENV
    threads: 8
    resources:
        mem_mb=growing(8000),
        runtime=growing(720),
    params:
        identity=READS.identity,
    shell:
        r"""
        exec &>{log:q}
        vsearch --usearch_global {input.variants:q} --db {input.reference:q} \
            --id {params.identity} --strand plus --qmask none --minseqlength 1 \
            --threads {threads} --uc {output:q}
        """


rule collapse_variants:
    input:
        table=rules.pool_variants.output.table,
        sequences=rules.pool_variants.output.sequences,
        tracking=rules.pool_variants.output.tracking,
        matches=rules.match_reference.output[0],
    output:
        table=f"{OTUS}/clustered.biom",
        sequences=f"{OTUS}/sequences.fasta",
        tracking=f"{OTUS}/otu_tracking.tsv",
    log:
        log_of("collapse_variants"),
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(30),
    params:
        max_loss=READS.max_loss,
    script:
        "../../workflow_scripts/reads/collapse_variants.py"


rule import_otus:
    input:
        table=rules.collapse_variants.output.table,
        sequences=rules.collapse_variants.output.sequences,
    output:
        table=f"{OTUS}/clustered.qza",
        sequences=f"{OTUS}/sequences.qza",
    log:
        log_of("import_otus"),
    conda:
        QIIME_ENV
    threads: 1
    resources:
        **SCRATCH,
        mem_mb=growing(4000),
        runtime=growing(30),
    shell:
        r"""
        exec &>{log:q}
        qiime tools import --type 'FeatureTable[Frequency]' --input-format BIOMV210Format \
            --input-path {input.table:q} --output-path {output.table:q}
        qiime tools import --type 'FeatureData[Sequence]' \
            --input-path {input.sequences:q} --output-path {output.sequences:q}
        """


rule classify_otus:
    input:
        sequences=rules.import_otus.output.sequences,
        classifier=CLASSIFIER,
    output:
        f"{OUT}/reads/taxonomy.qza",
    log:
        log_of("classify_otus"),
    benchmark:
        benchmark_of("classify_otus")
    conda:
        QIIME_ENV
    threads: 1
    resources:
        **SCRATCH,
        mem_mb=growing(32_000),
        runtime=growing(240),
    shell:
        r"""
        exec &>{log:q}
        qiime feature-classifier classify-sklearn --verbose --i-reads {input.sequences:q} \
            --i-classifier {input.classifier:q} --o-classification {output:q}
        """


rule filter_otus:
    """Drop shallow samples, then unwanted taxa, and follow every sample through every step."""
    input:
        table=rules.collapse_variants.output.table,
        tracking=rules.collapse_variants.output.tracking,
        taxonomy=rules.classify_otus.output[0],
    output:
        table=f"{OTUS}/filtered.biom",
        tracking=f"{OUT}/reads/tracking.tsv",
        dropped=f"{OUT}/reads/dropped.tsv",
    log:
        log_of("filter_otus"),
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(30),
    params:
        min_reads=READS.min_reads,
        exclude_taxa=READS.exclude_taxa,
        max_loss=READS.max_loss,
    script:
        "../../workflow_scripts/reads/filter_otus.py"


rule import_table:
    input:
        table=rules.filter_otus.output.table,
        checked=rules.check_reference.output[0],
    output:
        FEATURE_TABLE,
    log:
        log_of("import_table"),
    conda:
        QIIME_ENV
    threads: 1
    resources:
        **SCRATCH,
        mem_mb=growing(4000),
        runtime=growing(30),
    shell:
        r"""
        exec &>{log:q}
        qiime tools import --type 'FeatureTable[Frequency]' --input-format BIOMV210Format \
            --input-path {input.table:q} --output-path {output:q}
        """


rule draw_read_tracking:
    input:
        rules.filter_otus.output.tracking,
    output:
        **figure_files(f"{OUT}/figures/read_tracking", "Reads"),
    log:
        log_of("draw_read_tracking"),
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        caption=READ_TRACKING_CAPTION,
    script:
        "../../workflow_scripts/reads/draw_read_tracking.py"
