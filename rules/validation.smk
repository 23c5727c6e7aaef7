rule validate_plan:
    """Run one check: fresh scenarios, a measured year, the mean plan or a replication."""
    input:
        series=jobs.file("series"),
        scenarios=jobs.file("scenarios"),
        plan=jobs.file("plan"),
        baseline=jobs.baseline_plan,
    output:
        "resources/{study}/checks/{check}.csv",
    log:
        "logs/{study}/checks/{check}.log",
    benchmark:
        "logs/{study}/checks/{check}.tsv"
    conda:
        ENVIRONMENT
    threads: MOST_THREADS
    resources:
        **needs.of("validate_plan"),
    params:
        study=jobs.stage("operation")["study"],
        baseline=jobs.baseline,
        digest=jobs.check_digest,
        validation=jobs.section("validation"),
        code=code_digest("validate_plan"),
    script:
        "../scripts/validate_plan.py"
