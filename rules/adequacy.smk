rule meet_target:
    """Size again, with rows from the outage simulation, until the plan meets its target."""
    input:
        series=jobs.file("series"),
        scenarios=jobs.file("scenarios"),
        parts=jobs.parts,
    output:
        plan="resources/{study}/{variant}/target-plan.json",
        outcome="resources/{study}/{variant}/target.json",
    log:
        "logs/{study}/{variant}/meet_target.log",
    benchmark:
        "logs/{study}/{variant}/meet_target.tsv"
    wildcard_constraints:
        variant=r"[^/@]+",
    conda:
        ENVIRONMENT
    threads: MOST_THREADS
    resources:
        **needs.of("meet_target"),
    params:
        **jobs.stage("plan"),
        code=code_digest("meet_target"),
    script:
        "../scripts/meet_target.py"


rule assess_adequacy:
    """Find the plan's risk of lost load under outages, and its stores' capacity credits."""
    input:
        series=jobs.file("series"),
        scenarios=jobs.file("scenarios"),
        plan=jobs.file("plan"),
        operation=jobs.file("operation"),
        outcome=jobs.target_outcome,
    output:
        directory("resources/{study}/{variant}/adequacy"),
    log:
        "logs/{study}/{variant}/assess_adequacy.log",
    benchmark:
        "logs/{study}/{variant}/assess_adequacy.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(4000),
        runtime=growing(120),
    params:
        **jobs.stage("adequacy"),
        code=code_digest("assess_adequacy"),
    script:
        "../scripts/assess_adequacy.py"
