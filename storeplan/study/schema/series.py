"""Where a series comes from, and how it is read, cleaned and scaled."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from storeplan.study.schema.base import Amount, Name, Positive, Section, Share, listed

# YAML turns an unquoted 2020-01-01 into a date.
Time = Annotated[str, BeforeValidator(lambda v: v.isoformat() if isinstance(v, dt.date) else v)]
Url = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^https?://\S+$")]
Checksum = Annotated[str, StringConstraints(to_lower=True, pattern=r"^[0-9a-fA-F]{64}$")]


class Series(Section):
    """One measured quantity. Give one of `file`, `url`, `rts_gmlc`, `values` and `constant`."""

    file: Path | None = None
    """A file or a glob, relative to the study: CSV, text, a workbook, Parquet, a PyPSA network."""
    url: Url | tuple[Url, ...] | None = None
    """The address of a file, or of several that follow each other. Each is downloaded once."""
    sha256: Checksum | tuple[Checksum, ...] | None = None
    """The checksum of each `url`, in the same order."""
    data_folder: Path | None = None
    """A folder, relative to the study, that may already hold the files of `url`."""
    rts_gmlc: Literal["wind", "load", "pv", "rtpv", "hydro", "csp"] | None = None
    """A table of the RTS-GMLC data package, instead of a file."""
    real_time: bool | None = None
    """For `rts_gmlc`: true takes the real-time values, and false their day-ahead forecasts.
    Default: real time only at steps under an hour."""
    values: tuple[float, ...] | None = None
    """The values themselves, instead of a file; `start` dates the first."""
    constant: float | None = None
    """One value for every step of the study's period, instead of a file."""
    repeat: int = Field(default=1, ge=1, le=40_000)
    """Use `values` this many times in a row, such as one day for each day of a record.
    Days follow the local clock."""
    start: Time | None = None
    """Time of the first value, where there are no time stamps."""
    column: Name | None = None
    """The column's name, a part of it, or its number from 1. Default: the only column of values,
    or for RTS-GMLC the sum of all, which a pattern such as `101_*` narrows."""
    divide_by: Name | None = None
    """Another column to divide by, such as installed capacity. The series becomes per unit."""
    where: dict[Name, Name | Annotated[tuple[Name, ...], Field(min_length=1)]] = {}
    """Keep only the rows with these cells: `{region: north}`, `{tariff: [day, night]}`, or a
    pattern such as `{register: "Import*"}`."""
    cumulative: bool | None = None
    """Whether the readings are a meter's running total. Default: decided from them."""
    blank_is_zero: bool | None = None
    """Whether a blank or a missing row means zero. Default: only in the nights of solar output."""
    sheet: Name | None = None
    """The sheet of a workbook, or a glob of sheets. Default: the one that has the column."""
    time_column: Name | None = None
    """The column of dates or times, where there are several."""
    timezone: str | None = None
    """The clock of the stamps, such as `Europe/Berlin` or `UTC+1`. Default: what the file says,
    else the study's clock."""
    unit: str | None = None
    """`W` to `GW`, `Wh` to `GWh` per step, `pu`, `%`, `degC`, `degF`, `K`, or a price such as
    `EUR/MWh`, `ct/kWh`, `EUR/MW/h` or `EUR/t`. Default: what the file says, else MW."""
    price: bool = False
    """Read as a price, though no unit says so. A series that the system uses as one always is."""
    stamps: Literal["start", "end"] | None = None
    """Whether a stamp marks the start or the end of its interval. Default: what the file shows,
    else `start`."""
    step: str | None = None
    """The spacing of values that have no stamps. Stamped values are resampled to it."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates leave it open."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the numbers leave it open."""
    encoding: Name | None = None
    """The text encoding, such as `cp1250`. Default: detected."""
    missing_values: tuple[float, ...] = ()
    """Numbers that stand for no reading."""
    year: int | None = Field(None, ge=1900, le=2200)
    """Move the series to this year, keeping its weekdays and local hours. See [Time](time.md)."""
    clean: bool = True
    """Mend readings that cannot be real. Gaps are filled either way."""
    mend_unusual: bool = False
    """Also mend peaks, dips, trips and exports that could be real. By default they are kept."""
    signed: bool | None = None
    """Whether negative readings are real. Default: decided from the unit, name and readings."""
    spike_factor: Amount = 8
    """A spike jumps out and back by this many times a usual change. 0 keeps all spikes."""
    stuck_hours: Amount | None = None
    """A reading repeated for this long is a stuck meter. 0 keeps all repeats. Default: 4 hours,
    and at least twice as long as the series otherwise stays level."""
    max_gap_hours: Amount | None = None
    """The longest gap that is filled. A longer one is refused. Default: 168; but in a series that
    swings with no daily pattern, such as wind, 2% of the period, from 12 to 168."""
    max_filled_share: Share = 0.1
    """The largest share of the values that is filled. More is refused."""
    scale: float | None = None
    """Multiply by this factor, after any other scaling."""
    scale_to_mean: Positive | None = None
    """Scale to this mean over the study's period."""
    scale_to_peak: Positive | None = None
    """Scale to this maximum over the study's period, at the study's step."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        sources = (self.file, self.url, self.rts_gmlc, self.values, self.constant)
        if sum(source is not None for source in sources) != 1:
            raise ValueError("give exactly one of file, url, rts_gmlc, values and constant")
        if self.real_time is not None and self.rts_gmlc is None:
            raise ValueError("real_time chooses between the tables of rts_gmlc. Remove it")
        if self.values == () or self.url == ():
            raise ValueError("the list is empty; give at least one entry")
        if len(listed(self.url)) != len(listed(self.sha256)):
            raise ValueError("give one sha256 checksum for each url")
        if self.scale_to_mean is not None and self.scale_to_peak is not None:
            raise ValueError("give scale_to_mean or scale_to_peak, not both")
        return self

    @property
    def longest_gap_hours(self) -> float:
        """The longest gap that is filled in a series with a daily pattern."""
        return 168 if self.max_gap_hours is None else self.max_gap_hours

    @property
    def downloads(self) -> list[tuple[str, str]]:
        """Each address with its checksum."""
        return list(zip(listed(self.url), listed(self.sha256), strict=True))


class Period(Section):
    """The part of the record that is used, on the study's clock."""

    start: Time | None = None
    """The first time used. Default: the first that every used series covers."""
    end: Time | None = None
    """The first time left out. Default: that of the used series, cut to whole years."""
