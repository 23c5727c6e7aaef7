checkpoint await_inputs:
    """Check the study, once other rules have made the files that it names."""
    input:
        built=list(map(local, settings.built)),
    output:
        "resources/{study}/inputs.txt",
    log:
        "logs/{study}/await_inputs.log",
    benchmark:
        "logs/{study}/await_inputs.tsv"
    wildcard_constraints:
        study=EITHER,
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        study_file=jobs.study_file,
    script:
        "../scripts/await_inputs.py"
