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
        **LIGHT_JOB,
    params:
        **jobs.stage("network"),
        code=code_digest("build_network"),
    script:
        "../scripts/build_network.py"


rule export_problem:
    """Write the investment problem as a PyPSA network. It needs no solve."""
    input:
        scenarios=jobs.file("scenarios"),
        stamp=jobs.stamp("problem"),
    output:
        "results/{study}/problem.nc",
    log:
        "logs/{study}/export_problem.log",
    benchmark:
        "logs/{study}/export_problem.tsv"
    wildcard_constraints:
        study=ONE_PERIOD,
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **jobs.stage("plan"),
        about=jobs.summary["about"],
        fingerprint=jobs.summary["fingerprint"],
        code=code_digest("export_problem"),
    script:
        "../scripts/export_problem.py"
