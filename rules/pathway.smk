# A study with several investment periods. A variant such as `main@2030` is one period of a plan.

from storeplan.workflow.pathway_jobs import PathwayJobs

pathway = PathwayJobs(jobs)


rule plan_pathway:
    """Choose what to build in each period."""
    input:
        series=pathway.each_period("series"),
        scenarios=pathway.each_period("scenarios"),
    output:
        "resources/{study}/{variant}/pathway.json",
    log:
        "logs/{study}/{variant}/plan_pathway.log",
    benchmark:
        "logs/{study}/{variant}/plan_pathway.tsv"
    wildcard_constraints:
        study=PATHWAYS,
    conda:
        ENVIRONMENT
    threads: MOST_THREADS
    resources:
        **needs.of("plan_pathway"),
    params:
        **jobs.stage("pathway"),
        code=code_digest("plan_pathway"),
    script:
        "../scripts/plan_pathway.py"


rule dispatch_period:
    """Operate what stands in one period, and audit the schedule."""
    input:
        scenarios=jobs.file("scenarios"),
        pathway=pathway.plan,
    output:
        plan="resources/{study}/{variant}/plan.json",
        outcome="resources/{study}/{variant}/target.json",
        operation=directory("resources/{study}/{variant}/operation"),
    log:
        "logs/{study}/{variant}/dispatch_period.log",
    benchmark:
        "logs/{study}/{variant}/dispatch_period.tsv"
    wildcard_constraints:
        study=PATHWAYS,
        variant=r"[^/]+@\d+",
    conda:
        ENVIRONMENT
    threads: needs.scenario_threads
    resources:
        **needs.of("dispatch_plan"),
    params:
        **jobs.stage("operation"),
        code=code_digest("dispatch_period"),
    script:
        "../scripts/dispatch_period.py"


rule collect_pathway:
    """Write each period's results, and the tables and the summary of them all."""
    input:
        series=pathway.each_period("series"),
        scenarios=pathway.each_period("scenarios"),
        plans=jobs.each("pathway", "compared"),
        operations=pathway.listed("operation"),
        assessments=pathway.listed("adequacy"),
        stamp=jobs.stamp("summary"),
    output:
        summary="results/{study}/summary.json",
        tables=multiext("results/{study}/", "storage.csv", "lines.csv", "alternatives.csv"),
        others=multiext("results/{study}/", "study.json", "schedule.nc"),
    log:
        "logs/{study}/collect_pathway.log",
    benchmark:
        "logs/{study}/collect_pathway.tsv"
    wildcard_constraints:
        study=PATHWAYS,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **jobs.summary,
        compared=jobs.compared,
        operations=pathway.files("operation"),
        assessments=pathway.files("adequacy"),
        code=code_digest("collect_pathway"),
    script:
        "../scripts/collect_pathway.py"


rule export_periods:
    """Write each period as a PyPSA network. The last stands for the study as well."""
    input:
        scenarios=pathway.each_period("scenarios"),
        plans=pathway.each_period("plan"),
        operations=pathway.each_period("operation"),
        summary="results/{study}/summary.json",
        stamp=jobs.stamp("network"),
    output:
        "results/{study}/network.nc",
    log:
        "logs/{study}/export_periods.log",
    benchmark:
        "logs/{study}/export_periods.tsv"
    wildcard_constraints:
        study=PATHWAYS,
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **jobs.stage("pathway"),
        code=code_digest("export_periods"),
    script:
        "../scripts/export_periods.py"
