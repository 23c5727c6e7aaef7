"""What every importer yields: ordinary rows, and an account of all that is not in them."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, pairwise
from typing import Any

from storeplan.study.loading.mistakes import some

ORIGIN = "The system is imported from "
STEADY = "steady load"  # a series of ones
BASE_MVA = 100.0  # reactances are per unit on this base
UNLIMITED = 10  # times all generation and load, as the rating of what has none


@dataclass(frozen=True)
class Gap:
    """Something in the network that the model cannot represent."""

    key: str
    """What the user lists under `ignore` to accept it."""
    what: str
    instead: str


@dataclass
class Imported:
    """A network as the keys of a study."""

    source: str
    step: str | None = None
    settings: dict[str, Any] = field(default_factory=lambda: {"flow": "dc"})
    """Keys of `system` other than its tables."""
    tables: dict[str, dict[str, dict[str, Any]]] = field(default_factory=lambda: defaultdict(dict))
    series: dict[str, dict[str, Any]] = field(default_factory=dict)
    period: dict[str, str] | None = None
    """The network's own times, for a study in which no series sets them."""
    members: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The network's scenarios by name, as the members of `scenarios: given`."""
    typical_days: bool = False
    """Whether its days have been given new dates, so that they follow each other."""
    risk: dict[str, float] | None = None
    pathway: dict[str, Any] | None = None
    technology_limits: list[dict[str, Any]] = field(default_factory=list)
    colours: dict[str, str] = field(default_factory=dict)
    """For figures, by technology."""
    notes: list[str] = field(default_factory=list)
    gaps: dict[Gap, list[str]] = field(default_factory=dict)
    """Each with the components that have it."""
    cautions: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """Differences that seldom change the cost, and so warn without being refused."""
    warnings: list[str] = field(default_factory=list)
    """What is imported as it is, but may not be meant."""

    def add(self, table: str, name: str, **keys: Any) -> None:
        """Add a row, without the keys that are None."""
        free = free_name(name, self.tables[table])
        given = {key: value for key, value in keys.items() if value is not None}
        self.tables[table][free] = {"name": free, **given}

    def add_link(
        self, name: str, bus0: str, bus1: str, onward_mw: float, back_mw: float, **keys: Any
    ) -> None:
        """Add a controllable line, or one for each direction if their ratings differ."""
        both = onward_mw == back_mw
        keys |= {"controllable": True, "one_way": not both}
        self.add("lines", name, bus0=bus0, bus1=bus1, capacity_mw=onward_mw, **keys)
        if back_mw and not both:
            self.add("lines", f"{name} back", bus0=bus1, bus1=bus0, capacity_mw=back_mw, **keys)

    def add_steady_load(self, name: str, bus: str, mw: float) -> None:
        """Add a load that the study's `load_series` does not shape."""
        self.series[STEADY] = {"constant": 1.0}
        self.add("loads", name, bus=bus, series=STEADY, scale=mw)

    def cannot(self, key: str, what: str, instead: str, *names: str) -> None:
        self.gaps.setdefault(Gap(key, what, instead), []).extend(names)

    def note(self, text: str, names: Sequence[str]) -> None:
        """Say something of these components, if there are any."""
        if names:
            self.notes.append(f"{text}: {some(names)}.")

    def describe(self, gap: Gap) -> str:
        names = list(dict.fromkeys(self.gaps[gap]))
        return f"{gap.what} ({some(names)})" if names else gap.what


def free_name(stem: str, taken: Container[str]) -> str:
    """Components of different kinds may share a name, so a row or a series may need a number."""
    names = chain([stem], (f"{stem} #{n}" for n in count(2)))
    return next(name for name in names if name not in taken)


def convex_steps(starts_mw: Sequence[float], prices: Sequence[float]) -> list[list[float]] | None:
    """The `cost_steps` of a curve whose pieces begin at these outputs, or None if a price falls."""
    rises = [(mw, b - a) for mw, (a, b) in zip(starts_mw[1:], pairwise(prices), strict=True)]
    rounding = 1e-9 * max(map(abs, prices))
    if any(rise < -rounding for _, rise in rises):
        return None
    return [[mw, rise] for mw, rise in rises if rise > rounding]
