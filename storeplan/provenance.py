"""What a result was made with."""

from importlib.metadata import version

PACKAGES = (
    "storeplan",
    "pypsa",
    "linopy",
    "highspy",
    "snakemake",
    "pandas",
    "numpy",
    "statsmodels",
)


def versions() -> dict[str, str]:
    return {name: version(name) for name in PACKAGES}
