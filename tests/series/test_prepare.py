import argparse

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pydantic import ValidationError

from storeplan.cli import read as command
from storeplan.errors import InputError
from storeplan.series.prepare import prepare_series
from storeplan.series.read import files as reading
from storeplan.series.read.sources import source_files
from storeplan.series.record import Record
from storeplan.study.schema.series import Series
from storeplan.study.schema.study import Study
from tests.places import CASES


def prepare(series, **study):
    return prepare_series(Study(name="test", series=series, **study))


def given(values, start="2021-01-01", **keys):
    return {"values": list(values), "start": start, **keys}


@pytest.mark.parametrize(
    "path", sorted(CASES.glob("*/series.csv")), ids=lambda path: path.parent.name
)
def test_model_data_pass_unchanged_and_are_parsed_once(path, monkeypatch):
    calls, original = [], reading.read_grids
    monkeypatch.setattr(reading, "read_grids", lambda *a: calls.append(a) or original(*a))
    expected = pd.read_csv(path, index_col=0, parse_dates=True)
    step = f"{(expected.index[1] - expected.index[0]).seconds}s"
    record = prepare({name: {"file": path, "column": name} for name in expected}, step=step)
    pd.testing.assert_frame_equal(record.frame, expected, check_exact=True, check_freq=False)
    assert record.changes.empty
    assert len(calls) == 1


def test_resampling_keeps_the_energy():
    frame = prepare(
        {
            "fine": given([1, 3, 5, 7], step="30min"),
            "coarse": given([4], step="2h"),
            "odd": given([3, 6, 12], step="40min"),
            "energy": given([1, 1, 2, 2], step="30min", unit="MWh"),
        }
    ).frame
    assert frame.to_dict("list") == {
        "fine": [2, 6],
        "coarse": [4, 4],
        "odd": [4, 10],
        "energy": [2, 4],
    }


def test_period_is_on_the_study_clock_and_scaling_applies_within_it():
    series = {"a": given([9, 1, 3, 9], scale_to_mean=4), "b": given([9, 1, 4, 9], scale_to_peak=2)}
    period = {"start": "2021-01-01 01:00", "end": "2021-01-01 03:00"}
    frame = prepare(series, period=period, timezone="Europe/Rome").frame
    assert frame.index[0] == pd.Timestamp("2021-01-01 00:00")
    assert frame.to_dict("list") == {"a": [2, 6], "b": [0.5, 2]}


def test_series_are_aligned_or_refused_with_the_first_missing_time():
    series = {"a": given(range(6), timezone="UTC"), "b": given(range(6), timezone="Europe/Rome")}
    assert prepare(series).frame.to_dict("list") == {"a": [0, 1, 2, 3, 4], "b": [1, 2, 3, 4, 5]}
    with pytest.raises(InputError, match="series.b has no value for 2021-01-01 05:00"):
        prepare(series, period={"end": "2021-01-01 06:00"})
    with pytest.raises(InputError, match="series.b has no value for 2021-01-01 00:00.*`year`"):
        prepare(series | {"b": given(range(6), "2017")})
    assert len(prepare(series | {"b": given(range(6), "2017", year=2021)}).frame) == 6
    assert list(prepare({"a": given([1, 2]), "b": {"values": [3, 4]}}).frame["b"]) == [3, 4]


@pytest.mark.parametrize(
    ("start", "values", "year", "expected"),
    [("2021-02-28", [1, 2], 2020, [1, 1, 2]), ("2020-02-28", [1, 2, 3], 2021, [1, 3])],
)
def test_moving_to_and_from_a_leap_year(start, values, year, expected):
    assert list(prepare({"a": given(values, start, year=year)}, step="1d").frame["a"]) == expected


def test_rts_gmlc():
    series = {str(n): {"rts_gmlc": "load", "column": n} for n in (1, 2, 3)}
    record = prepare(
        series | {"all": {"rts_gmlc": "load"}, "two": series["1"] | {"column": "[12]"}}
    )
    assert record.frame["two"].to_numpy() == pytest.approx(record.frame[["1", "2"]].sum(axis=1))
    assert len(record.frame) == 8784
    assert record.frame["all"].to_numpy() == pytest.approx(record.frame[list(series)].sum(axis=1))
    assert record.changes.empty
    assert "NREL" in record.notes["all"][0]
    fine = prepare({"wind": {"rts_gmlc": "wind"}}, step="10min").frame["wind"]
    assert len(fine) == 6 * 8784
    assert fine.iloc[0] != fine.iloc[1]
    with pytest.raises(InputError, match='series.a: .*Did you mean "309_WIND_1"'):
        prepare({"a": {"rts_gmlc": "wind", "column": "309_wind"}})


def test_record_lists_changes_and_survives_the_disk(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("t,x\n2021-01-01 00:00,1\n2021-01-01 01:00,2\n2021-01-01 03:00,4\n")
    record = prepare({"a": {"file": path, "scale": 10}})
    [change] = record.changes.to_dict("records")
    assert np.isnan(change.pop("before"))
    assert change == {
        "series": "a",
        "time": pd.Timestamp("2021-01-01 02:00"),
        "after": 30,
        "reason": "missing",
    }
    record.write(tmp_path / "record")
    again = Record.read(tmp_path / "record")
    pd.testing.assert_frame_equal(again.frame, record.frame)
    pd.testing.assert_frame_equal(again.changes, record.changes)
    assert (again.notes, list(again.hashes)) == (record.notes, [str(path)])


def test_a_gap_outside_the_period_does_no_harm(tmp_path):
    index = pd.date_range("2021", periods=48, freq="h").union(
        pd.date_range("2021-06", periods=48, freq="h")
    )
    pd.Series(5.0, index, name="x").to_csv(tmp_path / "a.csv")
    series = {"a": {"file": tmp_path / "a.csv"}}
    assert len(prepare(series, period={"start": "2021-06"}).frame) == 48
    with pytest.raises(InputError, match="series.a: values are missing .* from 2021-01-03"):
        prepare(series)


def test_a_study_without_series_still_has_an_axis(tmp_path):
    prepare({}).write(tmp_path)
    assert Record.read(tmp_path).frame.shape == (24, 0)


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("kind", ["net.nc", "folder"])
def test_network_series_are_read_exactly(tmp_path, dated, kind):
    snapshots = pd.date_range("2019", periods=3, freq="h") if dated else pd.Index([0, 1, 2])
    values, path = [[0.1], [-900.0], [0.3]], tmp_path / kind
    if kind == "folder":
        path.mkdir()
        pd.DataFrame({"snapshot": snapshots}).to_csv(path / "snapshots.csv")
        pd.DataFrame(values, columns=["a/b"]).to_csv(path / "loads-p_set.csv")
    else:
        data = {
            "snapshots_snapshot": ("snapshots", snapshots),
            "loads_t_p_set": (("snapshots", "loads_t_p_set_i"), values),
        }
        xr.Dataset(data, {"snapshots": range(3), "loads_t_p_set_i": ["a/b"]}).to_netcdf(path)
    frame = prepare({"a": {"file": path, "column": "loads-p_set/a/b"}}).frame
    assert list(frame["a"]) == [0.1, -900, 0.3]
    assert frame.index[0] == pd.Timestamp("2019" if dated else "2001")
    with pytest.raises(InputError, match="one of its tables: loads-p_set"):
        prepare({"a": {"file": path, "column": "loads-q_set/a"}})


def test_a_period_of_a_network_folder_is_known_by_its_table(tmp_path):
    (tmp_path / "snapshots.csv").write_text(",period,timestep\n0,2030,0\n1,2040,0\n")
    (tmp_path / "loads-p_set.csv").write_text(",a\n0,5\n1,7\n")
    record = prepare({"a": {"file": tmp_path, "column": "loads-p_set@2040/a"}})
    assert list(record.frame["a"]) == [7]
    assert str(tmp_path / "loads-p_set.csv") in record.hashes


def test_bad_settings_are_named(tmp_path):
    assert prepare_series(Study(name="a", step="15 min")).frame.index.freq == pd.Timedelta(
        minutes=15
    )
    for step in ("15", "0h", "-1h", "soon"):
        with pytest.raises(InputError, match="not a length of time"):
            prepare_series(Study(name="a", step=step))
    with pytest.raises(InputError, match='Did you mean "Europe/Berlin"'):
        prepare({}, timezone="Europe/Berln")
    with pytest.raises(InputError, match="period.start"):
        prepare({}, period={"start": "01/02/2021"})
    with pytest.raises(InputError, match="no such file"):
        source_files(Series(file=tmp_path / "*.csv"))
    with pytest.raises(ValidationError, match="exactly one"):
        Series(file="a.csv", rts_gmlc="wind")


def test_read_command(tmp_path, capsys):
    path = tmp_path / "a.csv"
    path.write_text("t,x\n2021-01-01 01:30,1000\n2021-01-01 02:00,2000\n")
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    flags = "--column x --unit kWh --stamps end --timezone Europe/Rome --step 1h"
    command.run(parser.parse_args([str(path), *flags.split()]))
    printed = capsys.readouterr()
    assert printed.out == "time,value\n2021-01-01 00:00:00,3\n"
    assert "Europe/Rome" in printed.err
    assert "--date-order" in parser.format_help()
    with pytest.raises(InputError, match="--stamps 'middle'"):
        command.run(parser.parse_args([str(path), "--stamps", "middle"]))
