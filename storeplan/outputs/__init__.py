"""The files under `results/`, apart from the report."""
