# What `snakemake` runs when it is given no target: shipped studies by name, or paths of study files.
studies: [sardinia]
