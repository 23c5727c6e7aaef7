"""Unlike sizing problems on the shipped series, each as long as PyPSA solves in minutes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import storeplan
from storeplan.model.case import Case, case_of
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.overrides import override
from storeplan.study.schema.study import Study
from storeplan.workflow.catalogue import shipped_study

SERIES = {
    "demand": {"rts_gmlc": "load", "scale_to_mean": 1},
    "wind": {"rts_gmlc": "wind", "scale_to_peak": 1},
    "solar": {"rts_gmlc": "pv", "scale_to_peak": 1},
}
LOSSES = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95, "discharge_cost": 1}
BATTERY = {"name": "battery", "power_cost": 20_000, "energy_cost": 15_000} | LOSSES
HYDROGEN = {"name": "hydrogen", "power_cost": 120_000, "energy_cost": 150, "discharge_cost": 1}
HYDROGEN |= {"charge_efficiency": 0.65, "discharge_efficiency": 0.55}


class SizingTask(NamedTuple):
    title: str
    study: Callable[[], Study]
    steps: int

    def case(self, steps: int | None = None) -> Case:
        study = self.study()
        case = case_of(study, make_scenarios(study, prepare_series(study).frame))
        return case.during(slice(0, steps or self.steps))


def _shipped(name: str, changes: dict[str, object]) -> Callable[[], Study]:
    return lambda: override(storeplan.load_study(shipped_study(name)), changes)


def _study(step: str = "1h", **system: object) -> Study:
    system = {"unserved_cost": 3000} | system
    return Study.model_validate({"name": "bench", "step": step, "series": SERIES, "system": system})


def _farm(series: str, bus: str, cost: float) -> dict[str, object]:
    return {"name": f"{series} {bus}", "bus": bus, "series": series, "expansion_cost": cost}


def _one_bus(step: str, fuel: dict[str, object], stores: list[dict], **system: object) -> Study:
    return _study(
        step,
        buses=[{"name": "a"}],
        loads=[{"name": "town", "bus": "a", "series": "demand", "scale": 100}],
        renewables=[_farm("wind", "a", 130_000), _farm("solar", "a", 60_000)],
        generators=[{"name": "fuel", "bus": "a", "capacity_mw": 200} | fuel],
        storage=[store | {"bus": "a"} for store in stores],
        **system,
    )


def seasonal() -> Study:
    return _one_bus("1h", {"marginal_cost": 600}, [BATTERY, HYDROGEN])


def quarter_hours() -> Study:
    return _one_bus("15min", {"marginal_cost": 250}, [BATTERY])


def zones() -> Study:
    """Four zones in a row. The wind is cheapest at one end, and the demand largest at the other."""
    buses, gas = "abcd", {"capacity_mw": 400, "marginal_cost": 70, "co2_t_per_mwh": 0.4}
    return _study(
        buses=[{"name": bus} for bus in buses],
        loads=[
            {"name": bus, "bus": bus, "series": "demand", "scale": 50 * (n + 1)}
            for n, bus in enumerate(buses)
        ],
        lines=[
            {"name": a + b, "bus0": a, "bus1": b, "expansion_cost": 20_000}
            for a, b in zip(buses, buses[1:], strict=False)
        ],
        renewables=[
            _farm(series, bus, cost + slope * n)
            for n, bus in enumerate(buses)
            for series, cost, slope in (("wind", 110_000, 25_000), ("solar", 80_000, -8000))
        ],
        generators=[{"name": f"gas {bus}", "bus": bus} | gas for bus in buses],
        storage=[BATTERY | {"bus": "all", "duration_hours": 6}],
        co2={"cap_t_per_year": 150_000},
    )


def ring(count: int = 300) -> Study:
    """A ring with chords under DC flow, with a farm at each bus and a battery offered at ten."""
    dice, buses = np.random.default_rng(0), [f"b{n}" for n in range(count)]

    def line(n: int, reach: int, mw: float, reactance: float) -> dict[str, object]:
        ends = {"bus0": buses[n], "bus1": buses[(n + reach) % count]}
        return {"name": f"{n}+{reach}", "capacity_mw": mw, "reactance": reactance} | ends

    return _study(
        buses=[{"name": bus} for bus in buses],
        loads=[
            {"name": bus, "bus": bus, "series": "demand", "scale": dice.uniform(3, 9)}
            for bus in buses
        ],
        lines=[line(n, 1, 12, 0.1) for n in range(count)]
        + [line(n, 5, 8, 0.2) for n in range(0, count, 3)],
        renewables=[
            {"name": f"farm {bus}", "bus": bus, "series": ("wind", "solar")[n % 2]}
            | {"scale": dice.uniform(10, 20)}
            for n, bus in enumerate(buses)
        ],
        generators=[
            {"name": f"set {bus}", "bus": bus, "capacity_mw": 30}
            | {"marginal_cost": dice.uniform(200, 300)}
            for bus in buses[::3]
        ],
        storage=[BATTERY | {"bus": buses[:: count // 10], "duration_hours": 4}],
    )


SIZING = {
    "island": SizingTask(
        "An island with two stores", _shipped("island", {"scenarios.count": 1}), 8760
    ),
    "scenarios": SizingTask("The island in ten scenarios", _shipped("island", {}), 672),
    "seasonal": SizingTask("Wind, solar, a battery and hydrogen", seasonal, 8784),
    "quarter-hours": SizingTask(
        "Wind, solar and a battery, by quarter hours", quarter_hours, 17_568
    ),
    "zones": SizingTask("Four zones under a CO2 cap", zones, 2184),
    "grid": SizingTask("Batteries and farms on 73 buses", _shipped("grid-year", {}), 120),
    "ring": SizingTask("Ten batteries on a ring of 300 buses", ring, 168),
}
