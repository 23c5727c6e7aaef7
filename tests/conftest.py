"""Building matrices takes much of the tests' time, so all workers share those of one run."""

import gc
import os

import pytest

from storeplan.cli.commands import RARE_COLLECTION
from storeplan.model.templates import CACHE_VARIABLE

gc.set_threshold(RARE_COLLECTION)


@pytest.fixture(scope="session", autouse=True)
def shared_matrices(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "matrices"
    folder.mkdir(exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(CACHE_VARIABLE, str(folder))
        yield
