rule prepare_series:
    """Read, clean, align and scale the series."""
    input:
        stamp=jobs.stamp("beginning"),
    output:
        directory("resources/{study}/{variant}/series"),
    log:
        "logs/{study}/{variant}/prepare_series.log",
    benchmark:
        "logs/{study}/{variant}/prepare_series.tsv"
    wildcard_constraints:
        study=EITHER,
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **jobs.stage("series"),
        study_file=jobs.study_file,
        code=code_digest("prepare_series"),
    script:
        "../scripts/prepare_series.py"
