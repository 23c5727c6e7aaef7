rule paper:
    """Run every paper's study, and map the papers' tables and figures to ours."""
    input:
        paper_results(),
        index=str(PAPER_INDEX),
    output:
        report("results/paper/report.html", category="paper"),
    log:
        "logs/paper.log",
    benchmark:
        "logs/paper.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_digest("index_papers"),
    script:
        "../scripts/index_papers.py"
