rule size_part:
    """Solve one part of the investment method: the whole period, a month, or a search."""
    input:
        scenarios=jobs.file("scenarios"),
    output:
        directory("resources/{study}/{variant}/parts/{part}"),
    log:
        "logs/{study}/{variant}/size_part-{part}.log",
    benchmark:
        "logs/{study}/{variant}/size_part-{part}.tsv"
    priority: needs.priority
    conda:
        ENVIRONMENT
    threads: needs.part_threads
    resources:
        **needs.of("size_part"),
    params:
        **jobs.stage("parts"),
        memo=MEMO,
        code=code_digest("size_part"),
    script:
        "../scripts/size_part.py"


rule combine_parts:
    """Make one plan of the parts."""
    input:
        scenarios=jobs.file("scenarios"),
        parts=jobs.parts,
    output:
        "resources/{study}/{variant}/plan.json",
    log:
        "logs/{study}/{variant}/combine_parts.log",
    benchmark:
        "logs/{study}/{variant}/combine_parts.tsv"
    wildcard_constraints:
        study=ONE_PERIOD,
    priority: needs.priority
    conda:
        ENVIRONMENT
    threads: needs.combining_threads
    resources:
        **needs.of("combine_parts"),
    params:
        **jobs.stage("plan"),
        memo=MEMO,
        code=code_digest("combine_parts"),
    script:
        "../scripts/combine_parts.py"


rule tighten_bound:
    """Raise the plan's lower bound, for as long as the study allows."""
    input:
        scenarios=jobs.file("scenarios"),
        plan=jobs.file("plan"),
    output:
        "resources/{study}/main/bounded-plan.json",
    log:
        "logs/{study}/main/tighten_bound.log",
    benchmark:
        "logs/{study}/main/tighten_bound.tsv"
    conda:
        ENVIRONMENT
    threads: MOST_THREADS
    resources:
        **needs.of("tighten_bound"),
    params:
        **jobs.stage("plan"),
        bound=jobs.section("bound"),
        code=code_digest("tighten_bound"),
    script:
        "../scripts/tighten_bound.py"


rule find_ranges:
    """Find each size's range among the plans near the optimum."""
    input:
        scenarios=jobs.file("scenarios"),
        plan=jobs.file("plan"),
    output:
        "resources/{study}/main/ranges.csv",
    log:
        "logs/{study}/main/find_ranges.log",
    benchmark:
        "logs/{study}/main/find_ranges.tsv"
    conda:
        ENVIRONMENT
    threads: MOST_THREADS
    resources:
        **needs.of("find_ranges"),
    params:
        **jobs.stage("plan"),
        asked=jobs.section("near_optimal"),
        code=code_digest("find_ranges"),
    script:
        "../scripts/find_ranges.py"


rule sample_saving:
    """Estimate a searched size's saving again, by Monte Carlo."""
    input:
        series=jobs.file("series"),
        scenarios=jobs.file("scenarios"),
        parts=jobs.parts,
    output:
        "resources/{study}/main/monte_carlo.csv",
    log:
        "logs/{study}/sample_saving.log",
    benchmark:
        "logs/{study}/sample_saving.tsv"
    conda:
        ENVIRONMENT
    threads: MOST_THREADS
    resources:
        **needs.of("sample_saving"),
    params:
        **jobs.stage("plan"),
        code=code_digest("sample_saving"),
    script:
        "../scripts/sample_saving.py"


rule collect_saving:
    """Put the estimate among the results."""
    input:
        table="resources/{study}/main/monte_carlo.csv",
        summary="results/{study}/summary.json",
        stamp=jobs.stamp("monte_carlo"),
    output:
        "results/{study}/monte_carlo.csv",
    log:
        "logs/{study}/collect_saving.log",
    benchmark:
        "logs/{study}/collect_saving.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_digest("collect_saving"),
    script:
        "../scripts/collect_saving.py"
