# Every figure and table is a target. These two rules take only what no other rule makes.


rule draw_item:
    """Make one figure or table of the report alone."""
    input:
        unpack(items.inputs),
    output:
        "results/{study}/{item}",
    log:
        "logs/{study}/{item}.log",
    benchmark:
        "logs/{study}/{item}.tsv"
    wildcard_constraints:
        study=EITHER,
        item=ITEM,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        study_file=jobs.study_file,
        unneeded=items.unneeded,
        look=items.look,
    script:
        "../scripts/draw_item.py"


rule find_result:
    """Name a file that only some studies have, and that comes with the summary or the report."""
    input:
        items.written_with,
    output:
        update("results/{study}/{file}"),
    log:
        "logs/{study}/found/{file}.log",
    wildcard_constraints:
        study=EITHER,
        file=UNDECLARED,
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/find_result.py"
