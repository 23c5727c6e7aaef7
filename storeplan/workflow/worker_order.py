"""The workers that a sizing job is to start."""

from typing import Any

from storeplan.sizing.workers import WorkerOrder
from storeplan.workflow.settings import settings_of
from storeplan.workflow.variants import MAIN


def order_of(job: Any) -> WorkerOrder:
    """On Slurm, each worker asks for the memory and the time of Snakemake's `job` itself."""
    settings = settings_of(job.config, as_module=True)
    return WorkerOrder(
        settings.workers,
        settings.workers_on,
        job.resources.mem_mb,
        job.resources.runtime,
        warns=job.wildcards.variant == MAIN,
    )
