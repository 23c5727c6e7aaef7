rule write_report:
    """Draw the figures and write the page."""
    input:
        series=jobs.file("series"),
        scenarios=jobs.file("scenarios"),
        summary="results/{study}/summary.json",
        built="results/{study}/network.nc",
        extra=jobs.extra_tables,
        comparison=jobs.comparison,
        stamp=jobs.stamp("report"),
    output:
        page=report("results/{study}/report.html", category="{study}"),
        gallery=report(directory("resources/{study}/gallery"), **GALLERY),
    log:
        "logs/{study}/write_report.log",
    benchmark:
        "logs/{study}/write_report.tsv"
    conda:
        ENVIRONMENT
    threads: REPORT_THREADS
    resources:
        mem_mb=growing(4000),
        runtime=growing(30),
    params:
        study_file=jobs.study_file,
        look=items.look,
        code=code_digest("write_report"),
    script:
        "../scripts/write_report.py"
