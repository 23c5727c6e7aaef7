rule make_scenarios:
    """Make the scenarios from the series."""
    input:
        series=jobs.file("series"),
    output:
        "resources/{study}/{variant}/scenarios.nc",
    log:
        "logs/{study}/{variant}/make_scenarios.log",
    benchmark:
        "logs/{study}/{variant}/make_scenarios.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **jobs.stage("scenarios"),
        code=code_digest("make_scenarios"),
    script:
        "../scripts/make_scenarios.py"
