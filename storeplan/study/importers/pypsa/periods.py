"""A PyPSA network with investment periods, cut into one ordinary network for each.

Each holds the period's snapshots, the assets with build_year ≤ period < build_year + lifetime, and
the constraints that apply then. `pathway.py` joins their imports again.
"""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.study.importers.imported import Imported
from storeplan.study.importers.pypsa.components import NOMINAL, Component, parts_of
from storeplan.study.importers.pypsa.files import KINDS, Stored

LEVEL_SWITCHES = {
    "storage_units": ("cyclic_state_of_charge", "state_of_charge_initial"),
    "stores": ("e_cyclic", "e_initial"),
}
"""With `_per_period`, either makes PyPSA operate the store in each period on its own."""
DATED_LIMIT = re.compile(r"(nom_(?:min|max)_.+)_(\d{4})")
ALONE = "each period is operated on its own"


class InvestmentPeriods:
    def __init__(self, stored: Stored, into: Imported) -> None:
        """What links the periods in a way that a pathway cannot goes to `into`."""
        self._stored, self._into = stored, into
        try:
            self._year_of = stored.snapshots["period"].to_numpy().astype(int)
        except ValueError:
            raise InputError(f"{into.source}: its periods are not years. Number them.") from None
        self.years: list[int] = np.unique(self._year_of).tolist()
        given = stored.period_weights.rename(index=int).reindex(self.years, fill_value=1.0)
        self.weights = given.reindex(columns=["objective", "years"], fill_value=1.0).astype(float)
        self._parts = {kind: parts_of(stored, kind, Imported(into.source)) for kind in KINDS}
        self._assets = [part for kind in NOMINAL for part in self._parts[kind]]
        self._refuse_links()

    def active(self, part: Component) -> tuple[int, ...]:
        built, lifetime = part.values["build_year"], part.values["lifetime"]
        return tuple(year for year in self.years if built <= year < built + lifetime)

    def network(self, year: int) -> Stored:
        stored = self._stored
        scenarios = {name: (p, self._cut(own, year)) for name, (p, own) in stored.scenarios.items()}
        return replace(self._cut(stored, year), scenarios=scenarios)

    def _cut(self, stored: Stored, year: int) -> Stored:
        own, static = self._year_of == year, dict(stored.static)
        snapshots = stored.snapshots[own].drop(columns="period")
        for kind in NOMINAL.keys() & static.keys():
            absent = [part.name for part in self._parts[kind] if year not in self.active(part)]
            static[kind] = static[kind].drop(index=absent)
        for kind, (cyclic, _) in LEVEL_SWITCHES.items():
            if kind in static:
                cycles = {part.name: _cycles(part) for part in self._parts[kind]}
                names = static[kind].index
                static[kind] = static[kind].assign(**{cyclic: [cycles.get(n) for n in names]})
        static["buses"] = _limits_of(static["buses"], year)
        if "global_constraints" in static:
            static["global_constraints"] = self._constraints(static["global_constraints"], year)
        return replace(
            stored,
            snapshots=snapshots.reset_index(drop=True),
            static=static,
            varying={key: table[own] for key, table in stored.varying.items()},
            shared_buses=self._shared_buses(),
        )

    def _constraints(self, table: pd.DataFrame, year: int) -> pd.DataFrame:
        """PyPSA counts a period's emissions once for each of its years."""
        dated = pd.to_numeric(table.reindex(columns=["investment_period"]).iloc[:, 0], "coerce")
        table = table.drop(columns="investment_period", errors="ignore")
        emitted = table.index.isin([p.name for p in self._parts["global_constraints"] if _sums(p)])
        constant = pd.to_numeric(table.reindex(columns=["constant"]).iloc[:, 0], "coerce")
        table["constant"] = constant / np.where(emitted, self.weights["years"][year], 1.0)
        return table[(dated == year) | (dated.isna() & (~emitted | (len(self.years) == 1)))]

    def _shared_buses(self) -> frozenset[str]:
        """The buses whose assets come and go at different times."""
        spans = defaultdict(set)
        for part in filter(self.active, self._assets):
            for key in {"bus", "bus0", "bus1"} & part.values.keys():
                spans[part.values[key]].add(self.active(part))
        return frozenset(bus for bus, own in spans.items() if len(own) > 1)

    def _refuse_links(self) -> None:
        def cannot(part: Component, key: str, which: str, instead: str) -> None:
            replace(part, into=self._into).cannot(key, which, instead)

        for kind, switches in LEVEL_SWITCHES.items():
            for part in self._parts[kind]:
                apart = any(part.values[f"{key}_per_period"] for key in switches)
                if len(self.active(part)) > 1 and not apart:
                    key = f"{switches[0]}_per_period"
                    cannot(part, key, f"that carry energy between periods, without {key}", ALONE)
        for part in filter(self.active, self._parts["generators"]):
            if part.values["committable"] or not part.never_ramps:
                which = "whose commitment or ramp runs on from one period to the next"
                instead = f"{ALONE}, and starts are weighted as its other costs are"
                cannot(part, "investment_periods", which, instead)
        for part in self._parts["carriers"]:
            if part.values["max_growth"] < np.inf:
                cannot(part, "max_growth", "with max_growth", "they grow freely")
        spanning = "that span all investment periods"
        for part in self._parts["global_constraints"]:
            if np.isnan(part.values["investment_period"]) and len(self.years) > 1:
                if _sums(part):
                    cannot(part, "investment_period", spanning, "they are left out")
                elif not self._stand_together(part.values["carrier_attribute"]):
                    which = f"{spanning}, on assets that never stand together"
                    cannot(part, "investment_period", which, "they hold in each period")
        for part in self._parts["buses"]:
            for key in part.size_limits:
                if not self._stand_together(key.split("_", 2)[2]):
                    which = f"whose {key} limits assets that never stand together"
                    cannot(part, key, which, "it holds in each period")

    def _stand_together(self, carrier: str) -> bool:
        """Whether a limit on what stands in each period is one on all that is ever built."""
        spans = [
            self.active(part)
            for part in self._assets
            if part.values[f"{NOMINAL[part.kind]}_extendable"] and part.values["carrier"] == carrier
        ]
        return bool(set(self.years).intersection(*filter(None, spans)))


def _sums(constraint: Component) -> bool:
    """Whether it limits a sum over time."""
    return constraint.values["type"] in ("primary_energy", "operational_limit")


def _cycles(store: Component) -> bool:
    cyclic, initial = LEVEL_SWITCHES[store.kind]
    values = store.values
    return values[f"{cyclic}_per_period"] or (
        values[cyclic] and not values[f"{initial}_per_period"]
    )


def _limits_of(buses: pd.DataFrame, year: int) -> pd.DataFrame:
    """A column such as `nom_max_wind_2030` holds only then, beside any `nom_max_wind`."""
    for found in filter(None, map(DATED_LIMIT.fullmatch, buses.columns)):
        both = buses.reindex(columns=[found[0], found[1]]).apply(pd.to_numeric, errors="coerce")
        buses = buses.drop(columns=found[0])
        if int(found[2]) == year:
            buses[found[1]] = both.min(axis=1) if "nom_max" in found[1] else both.max(axis=1)
    return buses
