# The variants clustered into closed-reference OTUs.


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
        runtime=growing(1440, most=2880),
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
