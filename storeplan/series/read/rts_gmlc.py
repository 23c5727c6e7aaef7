"""The series of NREL's RTS-GMLC test system, from its data package."""

from fnmatch import fnmatchcase
from importlib.resources import files
from pathlib import Path

import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import quoted, suggestion
from storeplan.files.names import fold
from storeplan.series.time.arguments import HOUR, MINUTE
from storeplan.series.track import Track

_TABLES = {
    "wind": "WIND/{}_wind.csv",
    "load": "Load/{}_regional_Load.csv",
    "pv": "PV/{}_pv.csv",
    "rtpv": "RTPV/{}_rtpv.csv",
    "hydro": "Hydro/{}_hydro.csv",
    "csp": "CSP/{}_Natural_Inflow.csv",
}
_START = int(pd.Timestamp("2020-01-01").timestamp())


def rts_path(table: str, real_time: bool) -> Path:
    """The file of five-minute real-time values, or that of hourly day-ahead ones."""
    folder = Path(str(files("dispatches_data.packages.rts_gmlc")), "timeseries_data_files")
    return folder / _TABLES[table].format("REAL_TIME" if real_time else "DAY_AHEAD")


def read_rts(path: Path) -> pd.DataFrame:
    return pd.read_csv(path).drop(columns=["Year", "Month", "Day", "Period"]).astype(float)


def rts_track(frame: pd.DataFrame, table: str, column: str | None, real_time: bool) -> Track:
    names = {fold(name): name for name in frame.columns}
    if column is None:
        values, what = frame.sum(axis=1), "all columns summed"
    elif fold(column) in names:
        values, what = frame[names[fold(column)]], f"column {names[fold(column)]}"
    elif matching := [name for name in frame.columns if fnmatchcase(name.lower(), column.lower())]:
        values, what = frame[matching].sum(axis=1), f"columns {', '.join(matching)} summed"
    else:
        raise InputError(
            f"RTS-GMLC's {table} has no column {quoted(column)}.{suggestion(column, frame.columns)}"
            f" The columns are {', '.join(frame.columns)}."
        )
    own, run = (5 * MINUTE, "five-minute real-time") if real_time else (HOUR, "hourly day-ahead")
    return Track.exact(
        _START,
        own,
        values.to_numpy(),
        f"From the RTS-GMLC test system (credit: DOE/NREL/Alliance): {run} {table}, {what}.",
        "These are model data in MW for the leap year 2020, on the study's clock.",
    )
