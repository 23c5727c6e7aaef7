"""From the description of a series to its track, whatever the source."""

import datetime as dt
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.series.moving import moved, repeated
from storeplan.series.period import undated_start
from storeplan.series.read.column_unit import describe_unit
from storeplan.series.read.files import Reader
from storeplan.series.read.pypsa import network_column, read_network_table
from storeplan.series.read.rts_gmlc import read_rts, rts_path, rts_track
from storeplan.series.read.sources import fetch_files, is_network, sha256_of
from storeplan.series.read.units import as_price, parse_unit
from storeplan.series.time import arguments
from storeplan.series.time.arguments import HOUR, utc_of
from storeplan.series.track import Track, check_count
from storeplan.study.schema.series import Series
from storeplan.study.steps import parse_step
from storeplan.study.zones import parse_moment, parse_zone

_LATEST_YEAR = 2261  # the last whole one that time stamps in nanoseconds can hold
_LATEST_END = dt.datetime(_LATEST_YEAR + 1, 1, 1, tzinfo=dt.UTC).timestamp()


class Loader:
    """Loads the series of one study. Each file is parsed and hashed once."""

    def __init__(self, step: int, clock: dt.tzinfo = dt.UTC, weekdays_matter: bool = False) -> None:
        """Stamps that name no zone are on `clock`."""
        self.step = step
        self.clock = clock
        self.weekdays_matter = weekdays_matter
        self.hashes: dict[str, str] = {}
        self._reader = Reader(step, clock)
        self._read_rts = cache(read_rts)
        self._read_network = cache(read_network_table)

    def load(self, spec: Series, start: int | None = None, from_midnight: bool = False) -> Track:
        """The series before cleaning.

        A list of values that is given no time begins at `start`. With `from_midnight`, repeated
        days still have their first value at midnight.
        """
        zone = parse_zone(spec.timezone) if spec.timezone else self.clock
        if spec.rts_gmlc:
            real_time = self.step < HOUR if spec.real_time is None else spec.real_time
            path = rts_path(spec.rts_gmlc, real_time)
            self._hash(path, f"RTS-GMLC/{path.parent.name}/{path.name}")
            track = rts_track(self._read_rts(path), spec.rts_gmlc, spec.column, real_time)
            track = replace(track, start=int(utc_of(np.array([track.start]), zone)[0]))
        elif spec.values is not None:
            check_count(len(spec.values) * spec.repeat, self.step)
            if spec.year:
                start = parse_moment(str(spec.year), zone, "year")
            start = undated_start(zone) if start is None else start
            note = "The values are given in the study."
            once = _spaced(np.array(spec.values), spec, zone, start, self.step, note)
            track = repeated(once, spec.repeat, zone, self.step, from_midnight)
        else:
            paths = fetch_files(spec)
            names = [url for url, _ in spec.downloads] or list(map(str, paths))
            for path, name in zip(paths, names, strict=True):
                self._hash(path, name)
            if spec.file is not None and is_network(spec):
                track = self._from_network(spec.file, spec)
            else:
                track = self._reader.read(paths, spec)
                shown = names if spec.url else [path.name for path in paths]
                listed = ", ".join(shown if len(shown) <= 8 else [shown[0], "…", shown[-1]])
                track = replace(track, notes=(f"From {listed}.", *track.notes))
        if spec.price and track.unit.kind != "price":  # model data, which name no unit
            track = replace(track, unit=as_price(None))
        # People keep to summer time, whichever clock their meter is on.
        civil = self.clock if isinstance(zone, dt.timezone) else zone
        return track if spec.year is None else moved(track, spec.year, civil, self.weekdays_matter)

    def _hash(self, path: Path, name: str) -> None:
        if name not in self.hashes:
            self.hashes[name] = sha256_of(path)

    def _from_network(self, path: Path, spec: Series) -> Track:
        column = spec.column or ""
        table = self._read_network(path, column.partition("/")[0])
        values = network_column(path, table, column)
        note = f"From the PyPSA network {path.name}: {column}, exactly as it stands."
        zone = parse_zone(spec.timezone or "UTC")  # as PyPSA's snapshots are
        if not isinstance(table.index, pd.DatetimeIndex) or spec.start:
            track = _spaced(values, spec, zone, undated_start(zone), HOUR, note)
            return replace(track, stated_zone=zone)
        moves = np.diff(times := arguments.as_seconds(table.index))
        if moves.size and (moves[0] <= 0 or (moves != moves[0]).any()):
            at = times[1:][(moves != moves[0]).argmax()]
            raise InputError(
                f"{path}: the snapshots are not evenly spaced, first at {arguments.time_text(at)}. "
                "Resample the network, or set `start` and `step` to date them anew."
            )
        step = int(moves[0]) if moves.size else self.step
        start = int(utc_of(times[:1], zone)[0])
        return replace(Track.exact(start, step, values, note), stated_zone=zone)


def _spaced(
    values: np.ndarray, spec: Series, zone: dt.tzinfo, start: int, step: int, note: str
) -> Track:
    """Values that follow each other from `start`, unless the series has its own start or step."""
    step = parse_step(spec.step) if spec.step else step
    if spec.start:
        start = parse_moment(spec.start, zone, "start") - step * (spec.stamps == "end")
    count = len(values) * spec.repeat
    if start + step * count > _LATEST_END:
        raise InputError(
            f"{count:,} values, one every {arguments.step_text(step)}, run past the year "
            f"{_LATEST_YEAR}. Lower `repeat`, or correct `step` or `start`."
        )
    if spec.unit is None:
        return Track.exact(start, step, values, note)
    unit = as_price(parse_unit(spec.unit)) if spec.price else parse_unit(spec.unit)
    track = Track.exact(start, step, unit.convert(values, step), note)
    return replace(track, unit=unit).noting(describe_unit(unit, "as given"))
