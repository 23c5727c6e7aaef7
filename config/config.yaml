# What `snakemake` runs when it is given no target: shipped studies by name, or paths of study files.
studies: [sardinia]

# Files that other rules make, where this workflow is a module. The studies are read after them.
built: []

# Dask workers for the scenarios of each sizing, on this machine (local) or as Slurm jobs (slurm).
workers: 0
workers_on: local
