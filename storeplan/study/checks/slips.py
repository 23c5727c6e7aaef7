"""Warnings of values that are valid by the schema, but that no real asset has."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from storeplan.errors import StudyWarning
from storeplan.study.loading.mistakes import some
from storeplan.study.presets import KEYS as PRESET_KEYS
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study


@dataclass(frozen=True)
class Slip:
    """A likely mistake in one key of a table, or of a section such as `finance`."""

    tables: str
    """Their names, with spaces between."""
    keys: str
    is_odd: Callable[[float, Any], object]
    """Of a number, and the row that holds it."""
    text: str
    """What it looks like, and the cure."""


def holds_for_hours(store: Storage) -> bool:
    """False for flywheels and capacitors, which lose much in an hour and cost much per MWh."""
    hours = (store.energy_mwh or 0) / store.power_mw if store.power_mw else store.duration_hours
    return (hours or 1) >= 1 and not _is_fast(store)


def _is_fast(store: Storage) -> bool:
    return bool(re.search("fly|capacitor|superc|smes", f"{store.name} {store.technology}", re.I))


LOSS = "looks like a loss. It is the share that is kept: write 0.95 for a loss of 5%."
RATE = "is very high. It is a share per year: write 0.05 for 5%."
KILOGRAMS = "looks like kg per MWh, or g per kWh. It is in tonnes: if so, divide by 1,000."
SLIPS = (
    Slip("storage", "charge_efficiency discharge_efficiency", lambda x, _: x < 0.25, LOSS),
    Slip("lines", "efficiency", lambda x, _: x < 0.5, LOSS),
    Slip(
        "generators",
        "efficiency",
        lambda x, _: x < 0.15,
        "is lower than any plant's. It is MWh of output per MWh of fuel, such as 0.4.",
    ),
    Slip(
        "lines",
        "loss_factor",
        lambda x, line: x * line.capacity_mw > 0.4,
        "would lose over 40% of a full flow. It is per MW squared: for a loss of 3% at the rating, "
        "write 0.03 over capacity_mw, or give efficiency: 0.97 instead.",
    ),
    Slip(
        "storage",
        "soc_min",
        lambda x, store: x >= 0.7 and store.inflow is None,
        "looks like a depth of discharge. It is the lowest level: write 0.2 for a depth of 80%.",
    ),
    Slip(
        "storage",
        "soc_max",
        lambda x, _: 0 < x <= 0.3,
        "leaves most of the store unused. It is the highest level, such as 0.9.",
    ),
    Slip(
        "storage",
        "self_discharge_per_hour",
        lambda x, store: x >= 0.02 and holds_for_hours(store),
        "loses over a third in a day. It is a share per hour: for 2% a month, write 0.00003.",
    ),
    Slip(
        "storage",
        "end_of_life_share",
        lambda x, _: x < 0.5,
        "looks like the capacity that is lost. It is what is left: write 0.8 for a fade of 20%.",
    ),
    Slip(
        "storage",
        "cycle_life",
        lambda x, _: x < 100,
        "looks like years. It counts cycles: give years as calendar_life_years.",
    ),
    Slip(
        "storage",
        "energy_mwh",
        lambda x, s: s.power_mw and s.inflow is None and x >= 1000 * s.power_mw and s.power_mw < 10,
        "would last over 1,000 hours, and looks like kWh. If so, divide by 1,000.",
    ),
    Slip(
        "storage",
        "power_mw",
        lambda x, store: store.energy_mwh and x >= 100 * store.energy_mwh and not _is_fast(store),
        "would empty the store in seconds, and looks like kW. If so, divide by 1,000.",
    ),
    Slip(
        "storage",
        "power_om_cost energy_om_cost charge_power_om_cost",
        lambda x, store: 0 < x < 0.2 and store.yearly_power_cost + store.yearly_energy_cost > 1000,
        "looks like a share. It is money per year: multiply the overnight cost by that share.",
    ),
    Slip(
        "storage generators lines renewables connections",
        "interest_rate",
        lambda x, _: x > 0.35,
        RATE,
    ),
    Slip(
        "finance",
        "debt_rate",
        lambda _, terms: "debt_share" not in terms.model_fields_set,
        "has no effect without debt_share, the share that is lent.",
    ),
    Slip("finance", "inflation escalation debt_rate", lambda x, _: x > 0.35, RATE),
    Slip("finance pathway", "discount_rate", lambda x, _: x > 0.35, RATE),
    Slip("pathway", "demand_growth", lambda x, _: x > 0.3, RATE),
    Slip(
        "storage generators lines renewables connections finance",
        "lifetime_years power_lifetime_years calendar_life_years",
        lambda x, _: x > 150,
        "looks like a count of months, hours or cycles. It is in years.",
    ),
    Slip(
        "generators lines renewables",
        "interest_rate",
        lambda _, row: row.expansion_cost and row.lifetime_years,
        "has no effect on expansion_cost, which is per year already. If that cost is paid once, "
        "write it as expansion_overnight_cost.",
    ),
    Slip(
        "generators lines storage",
        "availability",
        lambda x, _: 0 < x <= 0.15,
        "looks like an outage rate. It is the share that may be used, such as 0.95.",
    ),
    Slip(
        "lines",
        "availability",
        lambda x, _: x > 2,
        "looks like a percentage. It is a share of the rating: write 0.7 for 70%.",
    ),
    Slip(
        "storage generators lines connections",
        "forced_outage_rate",
        lambda x, _: x > 0.5,
        "looks like an availability. It is the share of time out of service, such as 0.05.",
    ),
    Slip(
        "generators",
        "litres_per_kwh",
        lambda x, _: x > 1.5,
        "looks like litres per MWh or per hour. It is per kWh: a diesel set burns about 0.25.",
    ),
    Slip(
        "fuels", "co2_kg_per_litre", lambda x, _: x > 10, "looks like grams. Diesel emits 2.7 kg."
    ),
    Slip("generators fuels", "co2_t_per_mwh", lambda x, _: x > 3, KILOGRAMS),
    Slip(
        "generators",
        "min_output_mw",
        lambda x, unit: 0 < x < min(1, 0.05 * unit.capacity_mw),
        "looks like a share. It is in MW: give a share as min_output_share.",
    ),
    Slip(
        "generators",
        "ramp_mw_per_hour",
        lambda x, unit: x < 0.02 * unit.capacity_mw,
        "would take days to reach full output. It is in MW per hour, not a share or per minute.",
    ),
    Slip(
        "generators",
        "min_up_hours min_down_hours lead_hours",
        lambda x, _: x > 168,
        "is over a week, and looks like minutes. It is in hours.",
    ),
    Slip(
        "generators storage lines",
        "marginal_cost start_cost stop_cost charge_cost discharge_cost flow_cost",
        lambda x, _: x < 0,
        "is negative, so running earns money. Write a cost as a positive number.",
    ),
    Slip(
        "fuels connections system",
        "price import_price co2_price curtailment_cost",
        lambda x, row: x < 0 and not getattr(row, "tariff", None),
        "is negative, so it is earned and not paid. Write a cost as a positive number.",
    ),
    Slip(
        "connections",
        "export_price",
        lambda x, link: x < 0 and not link.tariff and link.export_price != link.import_price,
        "is negative, so exports cost money. Write what they earn as a positive number.",
    ),
    Slip(
        "loads",
        "scale",
        lambda x, _: x < 0,
        "is negative, so the load feeds in. Write demand as positive, and output as a renewable.",
    ),
    Slip(
        "system.reserves",
        "up_share down_share",
        lambda x, _: x > 0.6,
        "holds back most of demand. It is the reserve alone: write 0.1 for 10%.",
    ),
)


def slip_warnings(study: Study, slips: tuple[Slip, ...] = SLIPS) -> Iterator[StudyWarning]:
    for slip in slips:
        for table in slip.tables.split():
            address, rows = own_rows(study, table)
            for key in slip.keys.split():
                odd = [
                    (getattr(row, "name", None), value)
                    for row in rows
                    if isinstance(value := getattr(row, key, None), float)
                    and key not in _from_preset(row)
                    and slip.is_odd(value, row)
                ]
                if odd:
                    values = some(
                        f"{name} ({x:,.10g})" if name else f"{x:,.10g}" for name, x in odd
                    )
                    yield StudyWarning(address, f"{key} of {values} {slip.text}")


def own_rows(study: Study, table: str) -> tuple[str, list[Any]]:
    """A table's key and the rows that the user wrote, or a section's key and itself."""
    if isinstance(rows := getattr(study.system, table, None), tuple):
        imported = set(study.imported_rows.get(table, ()))
        return f"system.{table}", [row for row in rows if row.name not in imported]
    section: Any = study
    for key in table.split("."):
        section = getattr(section, key, None)
    return table, list(section) if isinstance(section, tuple) else [section] if section else []


def _from_preset(row: Any) -> set[str]:
    """The keys of a row that hold published figures."""
    own = getattr(row, "preset_overrides", None)
    return set() if own is None else set(PRESET_KEYS) - set(own)
