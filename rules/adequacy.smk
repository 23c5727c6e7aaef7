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
        mem_mb=growing(6000),
        runtime=jobs.minutes("meet_target"),
        most_minutes=jobs.most_minutes("meet_target"),
    params:
        study=jobs.slice("plan"),
        digest=jobs.digest("plan"),
        may_fail=jobs.may_fail,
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
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(120),
    params:
        study=jobs.slice("adequacy"),
        digest=jobs.digest("adequacy"),
        may_fail=jobs.may_fail,
        code=code_digest("assess_adequacy"),
    script:
        "../scripts/assess_adequacy.py"
