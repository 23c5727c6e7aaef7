"""The keys that a shortcut's argument covers. Any other key that a system sets switches it off.

Screening, the limits on useful sizes, the one-bus relaxation, fleets and the aggregated search each
rest on an argument about what the system can do. A key that the argument has never met may break
it. So each has a `Coverage`, and a key that nobody has listed costs time, never a proof.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from storeplan.study.schema.roles import unknown_keys
from storeplan.study.schema.system import System


class Coverage:
    """Keys parted by spaces, by the name of their table. A choice is written `key=value`."""

    def __init__(self, **tables: str) -> None:
        self._tables = tables

    def plus(self, **tables: str) -> "Coverage":
        more = {name: f"{self._tables.get(name, '')} {keys}" for name, keys in tables.items()}
        return Coverage(**self._tables | more)

    def covers(self, system: System) -> bool:
        """No argument has been checked against the rule on resale, or against other carriers."""
        found = self._unknown(system, "system", "system")
        return next(found, None) is None and not (system.shared_buses or system.couples_sectors)

    def unknown(self, system: System) -> list[str]:
        """The keys that it sets and that are not covered, such as `system.storage.inflow`."""
        return list(dict.fromkeys(self._unknown(system, "system", "system")))

    def _unknown(self, row: BaseModel, table: str, place: str) -> Iterator[str]:
        known = self._tables.get(table, "").split()
        texts = {key: value for key, value in vars(row).items() if isinstance(value, str)}
        # A key that comes to take a series, or another choice, is a new key too.
        covered = [key for key in known if key not in texts or key in TEXT_KEYS.split()]
        covered += [key for key, value in texts.items() if f"{key}={value}" in known]
        unknown = unknown_keys(row, " ".join(covered))
        yield from (f"{place}.{key}" for key in unknown)
        for key, value in vars(row).items():
            parts: Any = value if isinstance(value, tuple) else (value,)
            for part in () if key in unknown or key in COMPILED else parts:
                if isinstance(part, BaseModel):
                    yield from self._unknown(part, key, f"{place}.{key}")


TEXT_KEYS = (
    "name bus carrier bus0 bus1 technology fuel preset charges_from shares_connection needs_unit "
    "availability min_output_share inflow min_level_mwh max_level_mwh price co2_price import_price "
    "series export_price price_per_litre marginal_cost no_load_cost start_cost "
    "stop_cost charge_cost discharge_cost spill_cost curtailment_cost dump_cost flow_cost "
    "shortfall_cost reserve_up_cost reserve_down_cost"
)
"""The keys that are known to hold a name, such as that of a series."""
COMPILED = ("tariff",)
"""Sections that reach the model only as `tariffs/` compiles them, into rates and peaks."""

OFFERS = "offers_reserve reserve_up_cost reserve_down_cost"
FINANCE = "lifetime_years interest_rate"
BURN = "fuel efficiency idle_fuel_mw litres_per_kwh idle_litres_per_hour"
COMMITMENT = (
    "min_output_mw no_load_cost start_cost stop_cost min_up_hours min_down_hours initial_hours"
)
STORE_COSTS = (
    "preset preset_year preset_overrides power_cost energy_cost fixed_cost power_overnight_cost "
    f"energy_overnight_cost fixed_overnight_cost power_om_cost energy_om_cost {FINANCE} "
    "power_lifetime_years"
)
PLAIN_STORE = (
    f"name bus carrier {STORE_COSTS} {OFFERS} charge_cost discharge_cost charge_efficiency "
    "discharge_efficiency rating soc_min soc_max boundary can_charge charges_from "
    "shares_connection min_power_mw min_energy_mwh max_power_mw max_energy_mwh duration_hours "
    "min_duration_hours max_duration_hours drop_below_mwh needs_unit size_for_end_of_life "
    "end_of_life_share cycle_life cycle_life_exponent calendar_life_years replacement_cost "
    "prepaid_cycles_per_year max_cycles_per_year self_discharge_per_hour strict_floor spill_cost "
    "grid_booster capacity_hours"
)
"""A candidate that moves energy and holds reserve, and has no other use or duty."""

REVIEWED = Coverage(
    system="unserved_cost curtailment_cost curtailable dump_cost co2_price flow=dc flow=transport "
    "max_storage_sites fuel_tangents wear_segments loss_tangents security reserves co2 "
    "renewable_share buses loads renewables generators lines storage connections fuels "
    "technology_limits",
    security="outages rating_factor relief_hours",
    reserves="up_share down_share sustain_hours storage_rule=cautious ramp_limited shortfall_cost",
    co2="cap_t_per_year excess_cost",
    renewable_share="share shortfall_cost",
    technology_limits="technology bus max_mw max_mwh",
    fuels="name price co2_t_per_mwh price_per_litre co2_kg_per_litre",
    buses="name carrier",
    loads="name bus series scale",
    renewables="name bus series scale marginal_cost curtailment_cost curtailable expansion_cost "
    "max_scale connection_mw",
    generators=f"name bus capacity_mw count size marginal_cost {BURN} {OFFERS} {FINANCE} "
    f"{COMMITMENT} commitment=period commitment=always lead_hours ramp_mw_per_hour start_stop_mw "
    "expansion_cost expansion_overnight_cost max_capacity_mw module_mw availability "
    "min_output_share idles_in_outage cost_steps quadratic_cost co2_t_per_mwh max_reserve_mw "
    "max_reserve_per_output",
    lines=f"name bus0 bus1 capacity_mw {FINANCE} expansion_cost expansion_overnight_cost "
    "expansion_cost_per_km length_km max_capacity_mw fixed_cost module_mw availability efficiency "
    "loss_factor flow_cost one_way reactance phase_shift_mw binds_unbuilt controllable",
    storage=f"{PLAIN_STORE} rating=store boundary=empty power_mw energy_mwh sizes module_mw "
    "module_mwh inflow initial_soc "
    "final_soc_min min_level_mwh max_level_mwh capacity_payment charge_power_mw "
    "charge_power_cost charge_power_overnight_cost charge_power_lifetime_years "
    "charge_power_om_cost max_charge_power_mw",
    connections="name bus import_mw export_mw import_price export_price demand_charge tariff "
    "import_expansion_cost export_expansion_cost max_import_mw max_export_mw",
)
"""Keys that every shortcut, and the PyPSA export, has been checked against: it holds with them, or
tests for them itself. A new key goes into the `Coverage` of each that is known to hold with it."""
