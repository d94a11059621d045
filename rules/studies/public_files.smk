# Public files that a config names as `public:NAME`.


rule fetch_public_file:
    output:
        f"{OUT}/downloads/{{name}}",
    log:
        log_of("fetch_public_file/{name}"),
    wildcard_constraints:
        name="[^/]+",
    localrule: True  # compute nodes often have no internet
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(10),
    script:
        "../../workflow_scripts/studies/fetch_public_file.py"
