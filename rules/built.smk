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
    params:
        study_file=jobs.study_file,
    script:
        "../scripts/await_inputs.py"
