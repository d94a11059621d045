# SILVA 138.1, cleaned and cut to the amplified region with RESCRIPt, as in the paper.

SILVA = f"{OUT}/reference/silva"


rule download_silva:
    output:
        sequences=f"{SILVA}/rna.qza",
        taxonomy=f"{SILVA}/taxonomy.qza",
    log:
        log_of("download_silva"),
    localrule: True  # compute nodes often have no internet
    conda:
        QIIME_ENV
    threads: 1
    resources:
        **SCRATCH,
        mem_mb=growing(8000),
        runtime=growing(120),
    shell:
        r"""
        exec &>{log:q}
        qiime rescript get-silva-data --verbose --p-version 138.1 --p-target SSURef_NR99 \
            --o-silva-sequences {output.sequences:q} --o-silva-taxonomy {output.taxonomy:q}
        """


rule clean_silva:
    """Drop ambiguous, repetitive and short sequences, and duplicates of one lineage."""
    input:
        sequences=rules.download_silva.output.sequences,
        taxonomy=rules.download_silva.output.taxonomy,
    output:
        dna=temp(f"{SILVA}/dna.qza"),
        culled=temp(f"{SILVA}/culled.qza"),
        long=temp(f"{SILVA}/long.qza"),
        short=temp(f"{SILVA}/short.qza"),
        sequences=f"{SILVA}/full_length.qza",
        taxonomy=f"{SILVA}/full_length_taxonomy.qza",
    log:
        log_of("clean_silva"),
    benchmark:
        benchmark_of("clean_silva")
    conda:
        QIIME_ENV
    threads: 4
    resources:
        **SCRATCH,
        mem_mb=growing(16_000),
        runtime=growing(240),
    shell:
        r"""
        exec &>{log:q}
        qiime rescript reverse-transcribe --verbose \
            --i-rna-sequences {input.sequences:q} --o-dna-sequences {output.dna:q}
        qiime rescript cull-seqs --verbose \
            --i-sequences {output.dna:q} --o-clean-sequences {output.culled:q}
        qiime rescript filter-seqs-length-by-taxon --verbose \
            --i-sequences {output.culled:q} --i-taxonomy {input.taxonomy:q} \
            --p-labels Archaea Bacteria Eukaryota --p-min-lens 900 1200 1400 \
            --o-filtered-seqs {output.long:q} --o-discarded-seqs {output.short:q}
        qiime rescript dereplicate --verbose --p-mode uniq --p-threads {threads} \
            --i-sequences {output.long:q} --i-taxa {input.taxonomy:q} \
            --o-dereplicated-sequences {output.sequences:q} \
            --o-dereplicated-taxa {output.taxonomy:q}
        """


rule extract_amplicons:
    input:
        sequences=rules.clean_silva.output.sequences,
        taxonomy=rules.clean_silva.output.taxonomy,
    output:
        extracted=temp(f"{SILVA}/extracted.qza"),
        sequences=f"{SILVA}/amplicons.qza",
        taxonomy=f"{SILVA}/amplicon_taxonomy.qza",
    log:
        log_of("extract_amplicons"),
    benchmark:
        benchmark_of("extract_amplicons")
    conda:
        QIIME_ENV
    threads: 4
    resources:
        **SCRATCH,
        mem_mb=growing(16_000),
        runtime=growing(360),
    params:
        forward=settings.reads.reference_primers[0],
        backward=settings.reads.reference_primers[1],
    shell:
        r"""
        exec &>{log:q}
        qiime feature-classifier extract-reads --verbose --i-sequences {input.sequences:q} \
            --p-f-primer {params.forward} --p-r-primer {params.backward} \
            --p-read-orientation forward --p-n-jobs {threads} --o-reads {output.extracted:q}
        qiime rescript dereplicate --verbose --p-mode uniq --p-threads {threads} \
            --i-sequences {output.extracted:q} --i-taxa {input.taxonomy:q} \
            --o-dereplicated-sequences {output.sequences:q} \
            --o-dereplicated-taxa {output.taxonomy:q}
        """
