# snakemake --profile profiles/slurm, or storeplan run STUDY.yaml --profile slurm.
# A job's memory and run time follow from the size of its study, and grow on a retry.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
rerun-incomplete: true
