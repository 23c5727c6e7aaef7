"""A site whose three peaks are what its storage is for."""

import numpy as np
import pandas as pd
import pytest

from storeplan.cli import main
from storeplan.series.prepare import prepare_series
from storeplan.study.load import load_study

STUDY = """
name: peaks
step: 15min
series: {load: {file: load.csv}}
system:
  buses: [{name: a}]
  loads: [{name: l, bus: a, series: load}]
  generators: [{name: grid, bus: a, capacity_mw: 0.2, marginal_cost: 100}]
  storage: [{name: b, bus: a, power_cost: 10000, energy_cost: 5000}]
"""


def test_the_peaks_are_kept_and_warned_of(tmp_path, capsys):
    load = 0.1 + 0.02 * np.sin(np.arange(288) / 15) + np.random.default_rng(0).normal(0, 1e-3, 288)
    load[[50, 150, 240]] = 0.5
    times = pd.date_range("2021", periods=288, freq="15min")
    pd.Series(load, times, name="load_MW").to_csv(tmp_path / "load.csv")
    (path := tmp_path / "study.yaml").write_text(STUDY)
    record = prepare_series(load_study(path))
    assert record.frame["load"].to_numpy() == pytest.approx(load)
    assert main(["check", str(path)]) == 0
    assert "warning: series.load: kept 3 unusual readings" in capsys.readouterr().err
    assert [warning.key for warning in record.warnings] == ["series.load"]
