# Writing the summary removes all earlier results, so every other rule that writes one follows it.


rule collect_results:
    """Write the plan's tables and the summary."""
    input:
        series=jobs.file("series"),
        scenarios=jobs.file("scenarios"),
        parts=jobs.parts,
        plans=jobs.reported_plans,
        operations=jobs.each("operation", "priced"),
        probes=jobs.probes,
        checks=jobs.checks,
        ranges=jobs.ranges,
        assessments=jobs.assessments,
        stamp=jobs.stamp("summary"),
    output:
        summary="results/{study}/summary.json",
        tables=multiext("results/{study}/", "storage.csv", "lines.csv", "alternatives.csv"),
        others=multiext("results/{study}/", "study.json", "schedule.nc"),
    log:
        "logs/{study}/collect_results.log",
    benchmark:
        "logs/{study}/collect_results.tsv"
    wildcard_constraints:
        study=ONE_PERIOD,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **jobs.summary,
        compared=jobs.compared,
        code=code_digest("collect_results"),
    script:
        "../scripts/collect_results.py"


rule export_network:
    """Put the plan and its operation into the PyPSA network."""
    input:
        network=jobs.file("network"),
        scenarios=jobs.file("scenarios"),
        plan=jobs.file("plan"),
        operation=jobs.file("operation"),
        summary="results/{study}/summary.json",
        stamp=jobs.stamp("network"),
    output:
        "results/{study}/network.nc",
    log:
        "logs/{study}/export_network.log",
    benchmark:
        "logs/{study}/export_network.tsv"
    wildcard_constraints:
        study=ONE_PERIOD,
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **jobs.stage("plan"),
        code=code_digest("export_network"),
    script:
        "../scripts/export_network.py"


rule compare_with_paper:
    """Set the paper's figures beside ours."""
    input:
        summary="results/{study}/summary.json",
        extra=jobs.extra_tables,
        stamp=jobs.stamp("comparison"),
    output:
        "results/{study}/comparison.csv",
    log:
        "logs/{study}/compare_with_paper.log",
    benchmark:
        "logs/{study}/compare_with_paper.tsv"
    wildcard_constraints:
        study=EITHER,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study_file=jobs.study_file,
        code=code_digest("compare_with_paper"),
    script:
        "../scripts/compare_with_paper.py"
