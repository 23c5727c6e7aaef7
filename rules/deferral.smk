rule size_deferral:
    """Simulate the controllers, and size the battery for each year and addition."""
    input:
        series=jobs.file("series"),
    output:
        "resources/{study}/main/options.parquet",
    log:
        "logs/{study}/size_deferral.log",
    benchmark:
        "logs/{study}/size_deferral.tsv"
    wildcard_constraints:
        study=DEFERRAL,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(30),
    params:
        study=jobs.full_study,
        digest=jobs.deferral_digest,
        code=code_digest("size_deferral"),
    script:
        "../scripts/size_deferral.py"


rule price_deferral:
    """Work out the economics and the verdict."""
    input:
        series=jobs.file("series"),
        options="resources/{study}/main/options.parquet",
        stamp=jobs.stamp("summary"),
    output:
        "results/{study}/summary.json",
    log:
        "logs/{study}/price_deferral.log",
    benchmark:
        "logs/{study}/price_deferral.tsv"
    wildcard_constraints:
        study=DEFERRAL,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(30),
    params:
        **jobs.summary,
        code=code_digest("price_deferral"),
    script:
        "../scripts/price_deferral.py"
