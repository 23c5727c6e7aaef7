from pathlib import Path
from textwrap import dedent

import pytest

from storeplan.errors import InputError
from storeplan.study.load import load_study

BASE = """\
name: base
series:
  demand: {values: [1, 2, 3], start: 2020-01-01}
system:
  buses: [{name: Alghero}, {name: Sassari}]
  loads: [{name: town, bus: Sassari, series: demand}]
  generators: [{name: diesel, bus: Alghero, capacity_mw: 10, marginal_cost: 250}]
  lines: [{name: main, bus0: Alghero, bus1: Sassari, capacity_mw: 5}]
  storage: [{name: battery, bus: Sassari, power_cost: 20000, energy_cost: 7000}]
"""


@pytest.fixture
def write(tmp_path):
    def write(name: str, text: str) -> Path:
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text), encoding="utf-8")
        return path

    write("base.yaml", BASE)
    return write


@pytest.fixture
def load(write):
    """Load a small valid study with these changes. Their first line is line 2."""
    return lambda text: load_study(write("study.yaml", "extends: base.yaml\n" + dedent(text)))


@pytest.fixture
def refusal(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def refusal(text: str) -> str:
        with pytest.raises(InputError) as caught:
            load(text)
        return str(caught.value)

    return refusal
