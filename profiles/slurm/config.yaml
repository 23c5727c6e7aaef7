# snakemake --profile profiles/slurm, or storeplan run STUDY.yaml --profile slurm.
# Each rule states its own threads, memory and run time; memory and time grow on a retry.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
rerun-incomplete: true
