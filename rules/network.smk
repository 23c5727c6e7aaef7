rule build_network:
    """Build the PyPSA network with its candidates and series."""
    input:
        scenarios=jobs.file("scenarios"),
    output:
        "resources/{study}/{variant}/network.nc",
    log:
        "logs/{study}/{variant}/build_network.log",
    benchmark:
        "logs/{study}/{variant}/build_network.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(30),
    params:
        **jobs.stage("network"),
        code=code_digest("build_network"),
    script:
        "../scripts/build_network.py"
