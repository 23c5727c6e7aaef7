"""One series on a regular axis, with its unit, its notes and the history of each value."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from storeplan.errors import InputError
from storeplan.series.time.arguments import step_text
from storeplan.study.limits import WORK_STEPS

YearGiven = Literal["real", "typical", "none"]


class Unit(NamedTuple):
    """A reading becomes `reading × factor + offset` in MW, MWh, per unit, °C or `converted`."""

    name: str
    kind: Literal["power", "energy", "share", "temperature", "price", "other"]
    factor: float = 1.0
    offset: float = 0.0
    converted: str = ""
    """For a price, its unit after conversion."""

    @property
    def target(self) -> str:
        """What readings are converted to. Only series with the same can be joined."""
        return self.converted or ("power" if self.kind == "energy" else self.kind)

    def scales_to(self, other: "Unit") -> bool:
        """Whether the two differ by a factor alone, as Wh and kWh do."""
        alike = (self.kind, self.converted) == (other.kind, other.converted)
        return alike and self.kind not in ("other", "temperature")

    def convert(self, readings: np.ndarray, seconds: np.ndarray | int) -> np.ndarray:
        """Energy becomes the mean power over intervals of these lengths."""
        values = readings * self.factor + self.offset
        return values * (3600 / seconds) if self.kind == "energy" else values


MEGAWATT = Unit("MW", "power")
PER_UNIT = Unit("per unit", "share")
CELSIUS = Unit("°C", "temperature")
PLAIN_PRICE = Unit("per MWh", "price", converted="per MWh")


@dataclass(frozen=True)
class SeriesWarning:
    """A note that the user must not miss. It gets its key when the series enters a record."""

    text: str
    """What looks odd, and the cure."""

    def __str__(self) -> str:
        return f"Warning: {self.text}"


SeriesNote = str | SeriesWarning


@dataclass(frozen=True)
class Track:
    start: int
    """Seconds since 1970, UTC."""
    step: int
    values: np.ndarray
    """NaN where there is no reading."""
    before: np.ndarray
    """The reading that a changed value replaces."""
    reasons: np.ndarray
    """Why each value was changed, or an empty text."""
    notes: tuple[SeriesNote, ...] = ()
    name: str = ""
    """What the file calls it."""
    unit: Unit = MEGAWATT
    zone: dt.tzinfo = dt.UTC
    measured: bool = True
    """False for model data, which are never cleaned."""
    stated_zone: dt.tzinfo | None = None
    """The zone that the file or its format states. For stamps with offsets, the first offset."""
    year_given: YearGiven = "real"
    """Whether the dates are of a real year. Otherwise their weekdays mean nothing."""

    @classmethod
    def exact(cls, start: int, step: int, values: np.ndarray, *notes: SeriesNote) -> Self:
        reasons = np.full(len(values), "", object)
        return cls(start, step, values, values, reasons, notes, measured=False)

    @property
    def seconds(self) -> int:
        return self.step * len(self.values)

    @property
    def end(self) -> int:
        return self.start + self.seconds

    @property
    def times(self) -> np.ndarray:
        return np.arange(self.start, self.end, self.step)

    def noting(self, *notes: SeriesNote) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def take(self, positions: np.ndarray | slice, start: int) -> Self:
        values, before, reasons = (a[positions] for a in (self.values, self.before, self.reasons))
        return replace(self, start=start, values=values, before=before, reasons=reasons)

    def covering(self, start: int, end: int) -> slice:
        """The steps that overlap a period."""
        first = max((start - self.start) // self.step, 0)
        return slice(first, min(-((self.start - end) // self.step), len(self.values)))

    def cut(self, start: int, end: int) -> Self:
        steps = self.covering(start, end)
        return self.take(steps, self.start + steps.start * self.step)

    def resampled(self, start: int, step: int, count: int) -> np.ndarray:
        """Means over other steps, which keeps the energy. Shorter steps hold the value."""
        edges = start - self.start + step * np.arange(count + 1)
        if self.step % step == 0 and edges[0] % step == 0:
            return self.values[edges[:-1] // self.step]
        if step % self.step == 0 and edges[0] % self.step == 0:
            inside = self.values[edges[0] // self.step : edges[-1] // self.step]
            return inside.reshape(count, -1).mean(axis=1)
        # Cut at the edges of both axes. Unlike a running total, this keeps a zero exactly zero.
        own = self.step * np.arange(len(self.values) + 1)
        cuts = np.union1d(edges, own[(own > edges[0]) & (own < edges[-1])])
        pieces = self.values[cuts[:-1] // self.step] * np.diff(cuts)
        return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1])) / step

    def resampling_note(self, step: int) -> str:
        mean = "keeping the energy" if self.unit.target == "power" else "by the mean"
        how = mean if self.step < step else "holding each value"
        return f"Resampled from {step_text(self.step)} to {step_text(step)}, {how}."

    def at_step(self, step: int) -> Self:
        """The series at another step. Only the values are kept, not their history."""
        if step == self.step:
            return self
        start = first_step(self.start, step, self.zone)
        count = (self.end - start) // step
        check_count(count, step)
        values = self.resampled(start, step, count)
        note = self.resampling_note(step)
        if (start, start + count * step) != (self.start, self.end):
            note += " A step that the readings cover only in part is left out."
        blank = np.full(count, "", object)
        other = replace(self, start=start, step=step, values=values, before=values, reasons=blank)
        return replace(other, measured=False).noting(note)


def first_step(earliest: int, step: int, zone: dt.tzinfo) -> int:
    """The first round time on the local clock: a whole step, or a whole hour for long steps."""
    offset = dt.datetime.fromtimestamp(earliest, zone).utcoffset() or dt.timedelta()
    return earliest + -(earliest + int(offset.total_seconds())) % min(step, 3600)


def check_count(count: int, step: int) -> None:
    if not 0 < count <= WORK_STEPS:
        raise InputError(
            f"The period holds {max(count, 0):,} steps of {step_text(step)}, but from 1 to "
            f"{WORK_STEPS:,} are allowed. Change the step or the period."
        )
