"""Subproblems on Dask workers. Only this package needs the extra `storeplan[workers]`."""

from importlib.util import find_spec

from storeplan.errors import InputError


def require_dask(workers: int) -> None:
    if workers and not all(map(find_spec, ("distributed", "dask_jobqueue", "cryptography"))):
        raise InputError("Workers need Dask. Install it with: pip install 'storeplan[workers]'")
