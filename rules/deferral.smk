rule size_deferral:
    """Simulate the controllers, and size the battery for each year and addition."""
    input:
        series=jobs.file("series"),
    output:
        "resources/{study}/{variant}/options.parquet",
    log:
        "logs/{study}/{variant}/size_deferral.log",
    benchmark:
        "logs/{study}/{variant}/size_deferral.tsv"
    wildcard_constraints:
        study=DEFERRAL,
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        study=jobs.variant_study,
        digest=jobs.stage("options")["digest"],
        code=code_digest("size_deferral"),
    script:
        "../scripts/size_deferral.py"


rule price_deferral:
    """Work out the economics and the verdict."""
    input:
        series=jobs.file("series"),
        options=jobs.file("options"),
        swept_series=jobs.each_instance("series"),
        swept_options=jobs.each_instance("options"),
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
        **LIGHT_JOB,
    params:
        **jobs.summary,
        code=code_digest("price_deferral"),
    script:
        "../scripts/price_deferral.py"
