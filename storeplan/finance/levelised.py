"""The yearly costs at which the cheapest plan is the one with the highest net present value.

A saving of one unit a year has a present value W, after tax and with its escalation. A store makes
only a share of its saving, as it fades or is out of service, and has a smaller W. So

    net present value = W × (saving - Σ size × levelised cost)
    levelised cost = the present value of all that a unit costs and brings back, over W

The model sees a system with these costs, and nothing of the terms. Without any, and where nothing
ages, they are the rows' own.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from storeplan.finance.cash_flow import Terms, cash_flow
from storeplan.finance.fade import Fade
from storeplan.finance.investment import PARTS, first_rate, investment_in, stated_cost
from storeplan.study.schema.finance import Finance, Financed
from storeplan.study.schema.roles import INVESTMENT_COST, keys_with
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System
from storeplan.study.unserved import building_cost

TERMS = ("escalation", "grant_share", "tax_credit_share", "tax_rate", "yearly_paths")
"""With `discount_rate`, the keys of `finance` that can make another size the best."""
USUAL_HOURS = 4.0
TOKEN_COST = 1e-5
"""Per MWh: above the solver's tolerance, and too little to show in any sum."""
DIGITS = 10
"""A levelised cost has these, so that a term that cancels out leaves it exactly as it was."""

Part = tuple[str, int, str]
"""A table, the number of a row, and one of its `PARTS`."""


def has_terms(finance: Finance) -> bool:
    return finance.discount_rate is not None or any(getattr(finance, key) for key in TERMS)


def candidates(system: System) -> Iterator[tuple[str, int, Any, list[str]]]:
    """Each row that can be built: its table, its number, itself, and its parts."""
    for table, parts in PARTS.items():
        for n, row in enumerate(getattr(system, table)):
            if grown := [part for part in parts if _grows(table, row, part)]:
                yield table, n, row, grown


def can_build(system: System, beyond_storage: bool = False) -> bool:
    return any(table != "storage" or not beyond_storage for table, *_ in candidates(system))


def _grows(table: str, row: Any, part: str) -> bool:
    if table == "storage":
        return not row.existing and (part != "charge_power" or row.rates_charging_apart)
    return row.grows(part.removesuffix("_expansion")) if table == "connections" else row.expandable


def own_terms(row: Financed, finance: Finance) -> Terms:
    """What `finance` leaves out follows the row itself, since the plan is not yet known."""
    life = row.lifetime_years or finance.lifetime_years
    return Terms.of(finance, life, first_rate(row.interest_rate))


def assumed_fade(store: Storage, finance: Finance) -> Fade:
    return Fade.assumed(store, store.lifetime_years or finance.lifetime_years)


def levelised_costs(system: System, finance: Finance, ageing: bool = True) -> dict[Part, float]:
    """Those that differ from the rows' own. One is negative if owning the part earns money."""
    found: dict[Part, float] = {}
    if system.levelised or finance.size_for != "value":
        return found
    for table, n, row, parts in candidates(system):
        fade = assumed_fade(row, finance) if ageing and table == "storage" else None
        fades = fade is not None and row.fades
        if not (fades or has_terms(finance) or row.grant_share or row.tax_credit_share):
            continue
        terms = own_terms(row, finance)
        course = terms.course({"": 1.0})
        worth = terms.worth(
            course * np.append(0.0, fade.performance(terms.years)) if fade else None
        )
        for part, cost in present_costs(system, table, row, terms, fade).items():
            yearly = float(f"{cost / worth:.{DIGITS}g}")
            if part in parts and not np.isclose(yearly, stated_cost(system, row, part), 1e-8, 1e-8):
                found[table, n, part] = yearly
    return found


def present_costs(
    system: System, table: str, row: Any, terms: Terms, fade: Fade | None
) -> dict[str, float]:
    """For each part, what one more unit takes from the net present value, before any saving."""
    usual = dict.fromkeys(PARTS[table], 1.0)
    if table == "storage":
        usual["energy"] = row.duration_hours or USUAL_HOURS

    def value(amounts: Mapping[str, float]) -> float:
        return cash_flow(
            terms, [investment_in(system, table, row, amounts, terms.finance, fade)]
        ).npv

    base = value(usual)
    return {part: base - value(usual | {part: usual[part] + 1}) for part in usual}


def levelised(system: System, finance: Finance, ageing: bool = True) -> System:
    """The system as the model sees it. Doing this twice changes nothing more."""
    costs = levelised_costs(system, finance, ageing)
    return at_yearly_costs(system, costs) if costs else in_yearly_terms(system)


def at_yearly_costs(system: System, costs: Mapping[Part, float]) -> System:
    """The system with these levelised costs, none of which is then below zero."""
    system = in_yearly_terms(system)
    tables = {table: list(getattr(system, table)) for table in PARTS}
    for (table, n, part), cost in costs.items():
        tables[table][n] = _at_cost(tables[table][n], part, max(cost, 0.0))
    tables["storage"] = [*map(_spared, tables["storage"])]
    update = {table: tuple(rows) for table, rows in tables.items()}
    system = system.model_copy(update=update | {"levelised": True})
    if not system.building_cost:
        return system
    dearest = max(system.building_cost, building_cost(system))
    return system.model_copy(update={"building_cost": dearest})


def _spared(store: Storage) -> Storage:
    """Cycles that earn nothing would shorten a life that no price guards. A token cost ends it."""
    unguarded = store.cycle_life and not (store.existing or store.wears or store.discharge_cost)
    return store.model_copy(update={"discharge_cost": TOKEN_COST}) if unguarded else store


def in_yearly_terms(system: System) -> System:
    """Of what is not a store, the model reads only the cost per year. That takes in the others."""
    tables = {}
    for table in PARTS.keys() - {"storage"}:
        rows = getattr(system, table)
        if (plain := tuple(_per_year(system, table, row) for row in rows)) != rows:
            tables[table] = plain
    return system.model_copy(update=tables) if tables else system


def _per_year(system: System, table: str, row: Any) -> Any:
    plain = row
    for part in PARTS[table]:
        upkeep = getattr(row, f"{part}_om_cost", None)
        if getattr(row, f"{part}_overnight_cost") is not None or upkeep:
            plain = _at_cost(plain, part, stated_cost(system, row, part))
    if table in ("renewables", "connections") and (row.lifetime_years or row.interest_rate):
        plain = plain.model_copy(update={"lifetime_years": None, "interest_rate": None})
    return plain


def _at_cost(row: Financed, part: str, yearly: float) -> Any:
    """A store keeps the form of its costs, so that a search can still try other lifetimes."""
    fields = type(row).model_fields
    forms = ("cost", "overnight_cost", "om_cost", "cost_per_km")
    keys = [k for k in keys_with(type(row), INVESTMENT_COST) if k.removeprefix(f"{part}_") in forms]
    if isinstance(row, Storage) and (stated := row.yearly_cost_of(part)):
        given = {key: getattr(row, key) for key in keys}
        return row.model_copy(update={k: v and v * yearly / stated for k, v in given.items()})
    blank = {key: fields[key].default for key in keys}
    return row.model_copy(update=blank | {f"{part}_cost": yearly})
