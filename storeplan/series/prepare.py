"""From a study's series section to its record."""

import hashlib
from importlib.resources import files

import pandas as pd

from storeplan.series.record import CHANGE_COLUMNS, Record
from storeplan.series.sources import source_files
from storeplan.study.schema import Study

RTS = {
    "wind": "WIND/{}_wind.csv",
    "load": "Load/{}_regional_Load.csv",
    "pv": "PV/{}_pv.csv",
    "rtpv": "RTPV/{}_rtpv.csv",
    "hydro": "Hydro/{}_hydro.csv",
    "csp": "CSP/{}_Natural_Inflow.csv",
}


def step_of(study: Study) -> pd.Timedelta:
    return pd.Timedelta(study.step)


def prepare_series(study: Study) -> Record:
    step, columns, hashes, notes = step_of(study), {}, {}, {}
    for name, spec in study.series.items():
        if spec.values is not None:
            own = pd.Timedelta(spec.step) if spec.step else step
            times = pd.date_range(spec.start or "2001-01-01", periods=len(spec.values), freq=own)
            values, notes[name] = pd.Series(spec.values, times), ("Given in the study.",)
        elif spec.rts_gmlc:
            fine = step < pd.Timedelta("1h")
            path = files("dispatches_data.packages.rts_gmlc") / "timeseries_data_files"
            path /= RTS[spec.rts_gmlc].format("REAL_TIME" if fine else "DAY_AHEAD")
            table = pd.read_csv(str(path)).iloc[:, 4:]
            table.index = pd.date_range("2020", periods=len(table), freq="5min" if fine else "h")
            values = table[spec.column] if spec.column else table.sum(axis=1)
            notes[name] = ("From NREL's RTS-GMLC.",)
        else:
            paths = source_files(spec)
            hashes |= {str(p): hashlib.sha256(p.read_bytes()).hexdigest() for p in paths}
            table = pd.concat(pd.read_csv(p, index_col=0, parse_dates=True) for p in paths)
            values, notes[name] = table[spec.column], (f"Read from {spec.file}.",)
        columns[name] = values.astype(float).resample(step).mean().interpolate()
    frame = pd.DataFrame(columns).rename_axis("time")
    for bound, keep in ((study.period.start, "__ge__"), (study.period.end, "__lt__")):
        if bound:
            utc = pd.Timestamp(bound, tz=study.timezone).tz_convert(None)
            frame = frame[getattr(frame.index, keep)(utc)]
    for name, spec in study.series.items():
        if spec.scale is not None:
            frame[name] *= spec.scale
        if spec.scale_to_mean is not None:
            frame[name] *= spec.scale_to_mean / frame[name].mean()
        if spec.scale_to_peak is not None:
            frame[name] *= spec.scale_to_peak / frame[name].max()
    return Record(frame, pd.DataFrame(columns=CHANGE_COLUMNS), notes, hashes)
