"""Where a series comes from, and how it is read, cleaned and scaled."""

from pathlib import Path
from typing import Literal

from storeplan.study.base import Name, Section


class Series(Section):
    """One measured quantity."""

    file: Path | None = None
    """A file or a glob, relative to the study."""
    rts_gmlc: Literal["wind", "load", "pv", "rtpv", "hydro", "csp"] | None = None
    """A table of the RTS-GMLC data package, instead of a file."""
    values: tuple[float, ...] | None = None
    """The values themselves, instead of a file; `start` dates the first."""
    start: str | None = None
    """Time of the first value, where there are no time stamps."""
    column: Name | None = None
    timezone: str | None = None
    unit: str | None = None
    stamps: Literal["start", "end"] | None = None
    step: str | None = None
    scale: float | None = None
    """Multiply by this factor."""
    scale_to_mean: float | None = None
    scale_to_peak: float | None = None


class Period(Section):
    """The part of the record that is used, on the study's clock."""

    start: str | None = None
    end: str | None = None
    """The first time left out."""
