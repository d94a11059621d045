# A tree of the sequence variants themselves, which needs no reference.


rule build_variant_tree:
    """Of the filtered variants, since a distant mitochondrion would move the midpoint root."""
    input:
        rules.filter_otus.output.sequences,
    output:
        sequences=temp(f"{OTUS}/filtered.qza"),
        alignment=f"{OTUS}/alignment.qza",
        masked=f"{OTUS}/masked.qza",
        unrooted=f"{OTUS}/unrooted.qza",
        rooted=f"{OUT}/reads/tree.qza",
    log:
        log_of("build_variant_tree"),
    benchmark:
        benchmark_of("build_variant_tree")
    conda:
        QIIME_ENV
    threads: 1  # FastTree is reproducible only on one
    resources:
        **SCRATCH,
        mem_mb=growing(4000),
        runtime=growing(240),
    shell:
        r"""
        exec &>{log:q}
        qiime tools import --type 'FeatureData[Sequence]' \
            --input-path {input:q} --output-path {output.sequences:q}
        qiime phylogeny align-to-tree-mafft-fasttree --verbose --i-sequences {output.sequences:q} \
            --p-n-threads {threads} --o-alignment {output.alignment:q} \
            --o-masked-alignment {output.masked:q} --o-tree {output.unrooted:q} \
            --o-rooted-tree {output.rooted:q}
        """
