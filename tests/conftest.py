"""Building matrices takes much of the tests' time.

So all workers share those of one run, and long lists of cases run whole only on request.
"""

import gc
import os

import pytest

from storeplan.cli.commands import RARE_COLLECTION
from storeplan.model.matrix.templates import CACHE_VARIABLE
from storeplan.model.shortcuts import thresholds

gc.set_threshold(RARE_COLLECTION)


def pytest_addoption(parser):
    parser.addoption("--all-cases", action="store_true", help="run every case of slow_cases tests")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--all-cases"):
        return
    seen = set()
    for item in items:
        if marker := item.get_closest_marker("slow_cases"):
            if item.function in seen or marker.kwargs.get("even_the_first"):
                item.add_marker(pytest.mark.skip(reason="runs with --all-cases"))
            seen.add(item.function)


@pytest.fixture(scope="session", autouse=True)
def shared_matrices(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "matrices"
    folder.mkdir(exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(CACHE_VARIABLE, str(folder))
        yield


@pytest.fixture
def lower(monkeypatch):
    """Sets thresholds by name, so that a small problem takes the route of a large one."""

    def change(**values):
        monkeypatch.setattr(thresholds, "IN_FORCE", thresholds.Thresholds(**values))

    return change
