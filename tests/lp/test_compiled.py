"""Kernels compile wherever the package is installed."""

import runpy

import pytest

SOURCE = """
from storeplan.lp.compiled import compiled

@compiled(nogil=True)
def twice(x):
    return 2 * x
"""


@pytest.mark.parametrize("writable", [True, False])
def test_a_kernel_is_cached_only_where_a_folder_can_be_written(tmp_path, monkeypatch, writable):
    (tmp_path / "kernel.py").write_text(SOURCE)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    if not writable:
        (tmp_path / "__pycache__").touch()
        for name in ("HOME", "XDG_CACHE_HOME"):
            monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    twice = runpy.run_path(str(tmp_path / "kernel.py"))["twice"]
    assert (twice.stats.cache_path is not None) == writable
    assert writable or twice(2) == 4
