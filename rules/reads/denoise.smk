# Each sequencing batch, from FASTQ files to DADA2's sequence variants.

from decimal import Decimal

BATCH = f"{OUT}/reads/batches/{{batch}}"


wildcard_constraints:
    batch="[^/]+",


rule check_fastq:
    """Read every file to its end, and list the samples that have reads for QIIME 2."""
    input:
        samples=rules.list_samples.output.samples,
        received=RECEIVED,
        fastq=manifest_files,
    output:
        manifest=f"{BATCH}/manifest.tsv",
        counts=f"{BATCH}/samples.tsv",
    log:
        log_of("check_fastq/{batch}"),
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(120),
    params:
        layout=layout_of,
    script:
        "../../workflow_scripts/reads/check_fastq.py"


rule try_settings:
    input:
        samples=rules.list_samples.output.samples,
        checked=rules.check_fastq.output.counts,
    output:
        f"{BATCH}/first_reads.tsv",
    log:
        log_of("try_settings/{batch}"),
    priority: 10  # ahead of importing and trimming
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(15),
    params:
        batch=lambda wildcards: READS.batches[wildcards.batch].model_dump(),
        trimming=READS.model_dump(include={"forward_primer", "reverse_primer", "discard_untrimmed"}),
        # Snakemake does not track a Decimal, so that allowing more loss denoises nothing again.
        max_loss=Decimal(READS.max_loss),
    script:
        "../../workflow_scripts/reads/try_settings.py"


rule import_reads:
    input:
        manifest=rules.check_fastq.output.manifest,
    output:
        f"{BATCH}/raw.qza",
    log:
        log_of("import_reads/{batch}"),
    conda:
        QIIME_ENV
    threads: 1
    resources:
        **SCRATCH,
        mem_mb=growing(4000),
        runtime=growing(120),
    params:
        options=import_options,
    shell:
        r"""
        exec &>{log:q}
        qiime tools import {params.options:q} \
            --input-path {input.manifest:q} --output-path {output:q}
        """


rule trim_primers:
    input:
        reads=rules.import_reads.output[0],
    output:
        f"{BATCH}/trimmed.qza",
    log:
        log_of("trim_primers/{batch}"),
    benchmark:
        benchmark_of("trim_primers/{batch}")
    conda:
        QIIME_ENV
    threads: 4
    resources:
        **SCRATCH,
        mem_mb=growing(4000),
        runtime=growing(360),
    params:
        layout=layout_of,
        options=cutadapt_options,
        make_spare=SPARE_FOLDER,
    shell:
        r"""
        exec &>{log:q}
        {params.make_spare}
        qiime cutadapt trim-{params.layout} --verbose --i-demultiplexed-sequences {input.reads:q} \
            {params.options:q} --p-match-read-wildcards --p-match-adapter-wildcards \
            --p-cores {threads} --o-trimmed-sequences {output:q} --output-dir "$spare/outputs"
        """


rule denoise_reads:
    """The output is a folder because later releases of q2-dada2 write one more artifact."""
    input:
        reads=rules.trim_primers.output[0],
        tried=rules.try_settings.output[0],
    output:
        directory(f"{BATCH}/dada2"),
    log:
        log_of("denoise_reads/{batch}"),
    benchmark:
        benchmark_of("denoise_reads/{batch}")
    conda:
        QIIME_ENV
    threads: 8
    resources:
        **SCRATCH,
        mem_mb=growing(16_000),
        runtime=growing(720, most=2160),
    params:
        layout=layout_of,
        options=dada2_options,
    shell:
        r"""
        exec &>{log:q}
        qiime dada2 denoise-{params.layout} --verbose --i-demultiplexed-seqs {input.reads:q} \
            {params.options:q} --p-n-threads {threads} --output-dir {output:q}
        """
