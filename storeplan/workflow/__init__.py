"""What the Snakemake rules call: which jobs a study needs, and each job from files to files."""
