rule dispatch_plan:
    """Operate the plan in every scenario, and audit the schedule."""
    input:
        scenarios=jobs.file("scenarios"),
        plan=jobs.file("plan"),
        parts=jobs.kept_parts,
    output:
        directory("resources/{study}/{variant}/operation"),
    log:
        "logs/{study}/{variant}/dispatch_plan.log",
    benchmark:
        "logs/{study}/{variant}/dispatch_plan.tsv"
    wildcard_constraints:
        study=ONE_PERIOD,
    priority: needs.priority
    conda:
        ENVIRONMENT
    threads: needs.scenario_threads
    resources:
        **needs.of("dispatch_plan"),
    params:
        **jobs.stage("operation"),
        side=jobs.forecast_side,
        code=code_digest("dispatch_plan"),
    script:
        "../scripts/dispatch_plan.py"


rule probe_plan:
    """Operate the plan at other sizes, limits and inputs."""
    input:
        scenarios=jobs.file("scenarios"),
        plan=jobs.file("plan"),
        operation=jobs.file("operation"),
    output:
        "resources/{study}/main/probes.json",
    log:
        "logs/{study}/probe_plan.log",
    benchmark:
        "logs/{study}/probe_plan.tsv"
    wildcard_constraints:
        study=ONE_PERIOD,
    conda:
        ENVIRONMENT
    threads: needs.probe_threads
    resources:
        **needs.of("probe_plan"),
    params:
        **jobs.stage("operation"),
        sensitivity=jobs.sensitivity,
        code=code_digest("probe_plan"),
    script:
        "../scripts/probe_plan.py"


rule compare_horizons:
    """Dispatch the same plan with other planning and execution horizons."""
    input:
        operations=jobs.each("operation", "horizons"),
        summary="results/{study}/summary.json",
        stamp=jobs.stamp("horizons"),
    output:
        "results/{study}/horizons.csv",
    log:
        "logs/{study}/compare_horizons.log",
    benchmark:
        "logs/{study}/compare_horizons.tsv"
    wildcard_constraints:
        study=ONE_PERIOD,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_digest("compare_horizons"),
    script:
        "../scripts/compare_horizons.py"
