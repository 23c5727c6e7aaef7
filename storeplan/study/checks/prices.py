"""Warnings of costs that are implausible beside the study's other costs, in any currency."""

import re
from collections.abc import Callable, Iterator

from storeplan.errors import StudyWarning
from storeplan.study.checks.scale_of_money import Money, supply_prices, typical
from storeplan.study.checks.slips import Slip, holds_for_hours, own_rows, slip_warnings
from storeplan.study.loading.mistakes import some
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import DAYS_PER_YEAR, HOURS_PER_YEAR
from storeplan.study.unserved import Series, shedding_gain

# In dollars. Each lies under the cheapest real asset per MW or MWh, and over most per kW or kWh.
FLOORS = (
    ("storage", "power_cost charge_power_cost", 1_000, "kW"),
    ("storage", "energy_cost", 200, "kWh"),
    (
        "storage deferral.technologies",
        "power_overnight_cost charge_power_overnight_cost",
        10_000,
        "kW",
    ),
    ("storage deferral.technologies", "energy_overnight_cost replacement_cost", 1_000, "kWh"),
    ("storage", "power_om_cost", 100, "kW"),
    ("storage", "capacity_payment", 500, "kW"),
    ("generators", "expansion_cost", 1_000, "kW"),
    ("generators", "expansion_overnight_cost", 10_000, "kW"),
    ("lines", "expansion_cost", 100, "kW"),
    ("lines", "expansion_overnight_cost", 2_000, "kW"),
    ("connections", "import_expansion_cost export_expansion_cost", 500, "kW"),
    ("connections", "import_expansion_overnight_cost export_expansion_overnight_cost", 2_000, "kW"),
    ("connections", "demand_charge", 100, "kW"),
)
CAVERN_SHARE = 0.1
"""Lowers the floors per MWh for a store that loses half of its charge, as hydrogen does."""
TOKEN_COST = 0.1
"""In dollars. A cost up to this only breaks ties."""
# In dollars a year. Each lies over the dearest real store, and under most overnight costs.
ENERGY_CEILING, POWER_CEILING = 100_000, 600_000
FINANCED_DOUBT = 3.5
"""Lowers the ceiling where terms of finance beside a cost per year are a second sign."""
FARM_FLOOR, FARM_CEILING = 1, 400
"""In dollars per MWh that a new farm yields."""
PRICE_FLOOR = 1
"""In dollars per MWh bought, sold or made from fuel."""
OUT_OF_LINE = 200
"""One price of energy is per kWh if another is this many times higher."""
NEVER_PAYS = 20_000
"""Energy is priced per kWh if a MWh of storage costs that of this many MWh a year."""
BURNS_FUEL = re.compile(
    r"(?i)diesel|genset|engine|peaker|backup|(?<![a-z])(gas|oil|coal|ccgt|ocgt|chp|gen|generator)"
    r"(?![a-z])"
)
RUNS_FREE = re.compile(r"(?i)hydro(?!gen)|river|wind|solar|geotherm")
"""Water, wind and sun rightly cost next to nothing."""


def price_warnings(study: Study, series: Series) -> Iterator[StudyWarning]:
    money = Money.of(study, series)
    per_kwh = list(_energy_per_kwh(study, series, money))
    yield from per_kwh
    yield from slip_warnings(study, tuple(_too_low(money)))
    yield from _tariffs(study, series, money)
    if not per_kwh:  # else every other cost looks too high
        yield from slip_warnings(study, tuple(_too_high(money)))
    yield from _farms(study, series, money, bool(per_kwh))
    yield from _shedding(study, series)


def _per(unit: str) -> str:
    return f"looks like a cost per {unit}. It is per M{unit[1:]}: if so, multiply by 1,000."


def _under(floor: float, unit: str, dollar: float) -> Callable[[float, object], bool]:
    def is_under(cost: float, row: object) -> bool:
        lossy = isinstance(row, Storage) and row.charge_efficiency * row.discharge_efficiency < 0.5
        share = CAVERN_SHARE if lossy and unit == "kWh" else 1
        return TOKEN_COST * dollar < cost < floor * share * dollar

    return is_under


def _too_low(money: Money) -> Iterator[Slip]:
    for tables, keys, floor, unit in FLOORS:
        yield Slip(tables, keys, _under(floor, unit, money.low), _per(unit))
    yield Slip(
        "system",
        "co2_price",
        lambda x, _: 0 < x < money.low,
        "looks like a price per kg. It is per tonne: if so, multiply by 1,000.",
    )


def _too_high(money: Money) -> Iterator[Slip]:
    def energy(cost: float, store: Storage) -> bool:
        financed = store.interest_rate is not None and store.lifetime_years and not store.preset
        dollar = money.high / FINANCED_DOUBT if financed and not money.is_known else money.high
        ceiling = max(ENERGY_CEILING * dollar, DAYS_PER_YEAR * money.dearest)
        return cost >= ceiling and holds_for_hours(store)

    def text(part: str) -> str:
        return (
            f"is per year, but looks like an overnight cost. If it is paid once, write it as "
            f"{part}_overnight_cost, with lifetime_years and interest_rate."
        )

    yield Slip("storage", "energy_cost", energy, text("energy"))
    yield Slip("storage", "power_cost", lambda x, _: x > POWER_CEILING * money.high, text("power"))


def _energy_per_kwh(study: Study, series: Series, money: Money) -> Iterator[StudyWarning]:
    prices = supply_prices(study, series)
    stores = [store.yearly_energy_cost for store in study.system.storage if not store.existing]
    dwarfed = min(filter(None, stores), default=0.0) > NEVER_PAYS * money.dearest
    all_low = money.dearest < PRICE_FLOOR if money.is_known else dwarfed
    low = max(PRICE_FLOOR * money.is_known, money.dearest / OUT_OF_LINE * (not money.is_known))
    for table, key in (("generators", "running cost"), ("connections", "price")):
        address, rows = own_rows(study, table)
        odd = []
        for row in rows:
            kind = f"{row.name} {row.technology}" if table == "generators" and not row.fuel else ""
            if RUNS_FREE.search(kind):
                continue
            pays = not kind or BURNS_FUEL.search(kind)
            if (price := prices[table, row.name]) > 0 and (all_low or (pays and price < low)):
                odd.append(f"{row.name} ({price:.3g})")
        if odd:
            yield StudyWarning(address, f"The {key} of {some(odd)} {_per('kWh')}")


def _tariffs(study: Study, series: Series, money: Money) -> Iterator[StudyWarning]:
    prices = supply_prices(study, series)
    for link in own_rows(study, "connections")[1]:
        key, tariff = f"system.connections.{link.name}", link.tariff
        bought, sold = prices["connections", link.name], typical(link.export_price, series)
        sold += max((row.export_rate for row in tariff.energy), default=0.0) if tariff else 0.0
        if 0 < sold < bought / OUT_OF_LINE:
            yield StudyWarning(key, f"The export_price of {sold:.3g} {_per('kWh')}")
        rate = max((row.rate for row in tariff.demand), default=0.0) if tariff else 0.0
        if 0 < rate < 100 * money.low:
            yield StudyWarning(key, f"A demand rate of {rate:g} {_per('kW')}")


def _farms(study: Study, series: Series, money: Money, only_low: bool) -> Iterator[StudyWarning]:
    for farm in own_rows(study, "renewables")[1]:
        yearly = farm.capital_cost_of("expansion")
        if not (yearly and (mean := typical(farm.series, series))):
            continue
        per_mwh = yearly / (mean * HOURS_PER_YEAR)
        form = "expansion_cost" if farm.expansion_cost else "expansion_overnight_cost"
        start = f"{form} of {getattr(farm, form):,.10g} comes to {per_mwh:,.3g} per MWh"
        key = f"system.renewables.{farm.name}"
        if per_mwh < FARM_FLOOR * money.low:
            yield StudyWarning(key, f"{start}, and {_per('kW')}")
        elif only_low or not farm.expansion_cost:
            continue
        elif per_mwh > max(FARM_CEILING * money.high, money.dearest):
            cure = "It is per year. Write a cost that is paid once as expansion_overnight_cost."
            yield StudyWarning(key, f"{start}, and looks like an overnight cost. {cure}")


def _shedding(study: Study, series: Series) -> Iterator[StudyWarning]:
    system = study.system
    if "unserved_cost" in system.chosen_prices or not system.loads:
        return
    price, cure = system.unserved_cost, "It is per MWh. If all demand must be met, leave it out."
    (_, name), dearest = max(
        supply_prices(study, series).items(), key=lambda item: item[1], default=(("", ""), 0.0)
    )
    if price <= dearest:
        text = f"no more than the {dearest:,.6g} that {name} costs, so demand is shed instead."
    elif price < shedding_gain(system, study.step_hours):
        text = (
            "so low that demand may be shed to avoid demand charges, which understates the bills."
        )
    else:
        return
    yield StudyWarning("system.unserved_cost", f"{price:,.10g} is {text} {cure}")
