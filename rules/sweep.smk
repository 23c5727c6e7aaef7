rule solve_group:
    """Solve the instances that differ only in investment cost, on shared cuts."""
    input:
        series=jobs.file("series"),
        scenarios=jobs.file("scenarios"),
        twins=jobs.twin_groups,
    output:
        "resources/{study}/{variant}/instances.csv",
    log:
        "logs/{study}/{variant}/solve_group.log",
    benchmark:
        "logs/{study}/{variant}/solve_group.tsv"
    # Other groups may wait for one that has no twins.
    priority: lambda wildcards: int(not jobs.twin_groups(wildcards))
    conda:
        ENVIRONMENT
    threads: needs.group_threads
    resources:
        **needs.of("solve_group"),
    params:
        study=jobs.stage("operation")["study"],
        digest=jobs.group_digest,
        instances=jobs.instances,
        code=code_digest("solve_group"),
    script:
        "../scripts/solve_group.py"


rule collect_instances:
    """Join the groups' rows."""
    input:
        groups=jobs.groups,
        summary="results/{study}/summary.json",
        stamp=jobs.stamp("instances"),
    output:
        "results/{study}/instances.csv",
    log:
        "logs/{study}/collect_instances.log",
    benchmark:
        "logs/{study}/collect_instances.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study_file=jobs.study_file,
        code=code_digest("collect_instances"),
    script:
        "../scripts/collect_instances.py"
