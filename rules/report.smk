rule write_report:
    """Draw the figures and write the page."""
    input:
        unpack(jobs.report_inputs),
        series=jobs.file("series"),
        summary="results/{study}/summary.json",
        stamp=jobs.stamp("report"),
    output:
        page=report("results/{study}/report.html", category="{study}"),
        gallery=report(
            directory("resources/{study}/gallery"),
            patterns=["{figure}.{format,png|svg|pdf}"],
            caption="caption.rst",
            category="{study}",
            subcategory="Figures",
            labels={"figure": "{figure}"},
        ),
    log:
        "logs/{study}/write_report.log",
    benchmark:
        "logs/{study}/write_report.tsv"
    wildcard_constraints:
        study=EITHER,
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
