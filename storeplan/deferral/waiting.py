"""The discounted costs of putting the upgrade off, against building it when it is first needed.

Year 0 is the start of the first overloaded year. To wait n years is worth

    npv = upgrade now - upgrade in year n + its upkeep and wear until then
          - battery - its upkeep and the control's + what the battery is then sold for

A battery that is bought is extended in each year that needs more. One that is rented is paid for
by the year, and may be another in each.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from storeplan.deferral.economics import CHOICE, cheapest, upgrade_capital_cost
from storeplan.finance.cash_flow import CashFlow, Terms, cash_flow
from storeplan.finance.discounting import discounted
from storeplan.finance.investment import Investment, Purchase
from storeplan.study.schema.deferral import Deferral, Technology
from storeplan.study.schema.finance import Finance, annuity

SAVED = ("upgrade_now", "upgrade_upkeep", "resale")
SPENT = ("upgrade_later", "battery", "upkeep")
COLUMNS = ["case", "ownership", "year", "years_deferred", *CHOICE, *SAVED, *SPENT]
COLUMNS += ["remaining_value", "npv"]
TIE = 1e-9
"""Of the upgrade's cost: two waits whose values differ by less are worth the same."""


def waits_table(spec: Deferral, finance: Finance, options: pd.DataFrame) -> pd.DataFrame:
    """Each way of waiting to the end of each year from a case's first overload, while one works."""
    rows: list[dict[str, Any]] = []
    for name, own in options.dropna(subset="year").groupby("case", sort=False):
        due = own[(own["overload_mw"] > 0).cummax()]
        if not due.empty:
            rows += ({"case": name} | row for row in _waits(spec, finance, due))
    return pd.DataFrame(rows, columns=COLUMNS)


def best_wait(waits: pd.DataFrame) -> pd.Series | None:
    """The most valuable of these, even if it loses. Of equals, the longest, and then the first."""
    if waits.empty:
        return None
    best = waits[waits["npv"] >= waits["npv"].max() - TIE * waits["upgrade_now"]]
    return best.iloc[int(best["year"].to_numpy().argmax())]


def pays(wait: pd.Series | None) -> bool:
    return wait is not None and bool(wait["npv"] >= -TIE * wait["upgrade_now"])


def chosen_waits(waits: pd.DataFrame) -> pd.DataFrame:
    """Of one case and ownership, a row for each year: the way to the best wait, if that pays, and
    beyond it the best way to wait so long."""
    on_the_way = pd.Series(False, waits.index)
    if (best := best_wait(waits)) is not None and pays(best):
        same = (waits[CHOICE[:2]] == best[CHOICE[:2]]).all(axis=1) | (waits["ownership"] == "rent")
        on_the_way = same & (waits["year"] <= best["year"])
    ranked = waits.assign(pays=on_the_way).sort_values(
        ["year", "pays", "npv"], ascending=[True, False, False], kind="stable"
    )
    return ranked.drop_duplicates("year")


def _waits(spec: Deferral, finance: Finance, due: pd.DataFrame) -> Iterator[dict[str, Any]]:
    rate = spec.discount_rate(finance)
    for years in _runs(cheapest(due)):
        terms = Terms(Finance(), len(years), rate)
        control = _control_costs(spec, years)
        rent = np.append(0.0, years["annual_cost"]) - control
        costs = {"battery": terms.worth(rent), "upkeep": terms.worth(control)}
        costs |= {"resale": 0.0, "remaining_value": 0.0}
        yield _valued(spec, terms, years, costs) | {"ownership": "rent"}
    for technology in spec.technologies:
        own = due[due["technology"] == technology.name]
        for controlled in sorted(set(own["hvac_control"])):
            # A year without an overload has no row with control.
            used = own[own["hvac_control"] <= controlled].drop_duplicates("year", keep="last")
            for years in _runs(used.assign(**used[CHOICE[2:]].cummax())):
                terms = Terms(Finance(), len(years), rate)
                costs = _bought(technology, finance, terms, years)
                costs["upkeep"] += terms.worth(_control_costs(spec, years))
                way = {"ownership": "buy", "hvac_control": controlled}
                yield _valued(spec, terms, years, costs) | way


def _runs(years: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The first year, the first two, and so on, up to one in which no battery will do."""
    return (years[: n + 1] for n in range(int(years["power_mw"].notna().cummin().sum())))


def _control_costs(spec: Deferral, years: pd.DataFrame) -> np.ndarray:
    return np.append(0.0, years["hvac_control"] * (spec.hvac.control_cost if spec.hvac else 0.0))


def _bought(
    technology: Technology, finance: Finance, terms: Terms, years: pd.DataFrame
) -> dict[str, float]:
    life = technology.lifetime_years or finance.lifetime_years
    prices = map(technology.capital_cost, years["power_mw"], years["energy_mwh"])
    parts = (
        replace(_asset(price, technology.fixed_charge_rate, life, terms.rate), year=year)
        for year, price in enumerate(np.diff([0.0, *prices]))
    )
    flow = cash_flow(terms, parts)
    remaining = _present(flow, "residual_value")
    return {
        "battery": -_present(flow, "capital", "replacement"),
        "upkeep": -_present(flow, "upkeep"),
        "resale": technology.resale_share * remaining,
        "remaining_value": remaining,
    }


def _valued(
    spec: Deferral, terms: Terms, years: pd.DataFrame, costs: dict[str, float]
) -> dict[str, Any]:
    upgrade, capital = spec.upgrade, upgrade_capital_cost(spec.upgrade)
    line = _asset(capital, upgrade.fixed_charge_rate, upgrade.lifetime_years, terms.rate)
    later = cash_flow(terms, [replace(line, year=terms.years)])
    change = later - cash_flow(terms, [line])
    costs = costs | {
        "upgrade_now": capital,
        "upgrade_later": -_present(later, "capital"),
        "upgrade_upkeep": _present(change, "upkeep", "replacement", "residual_value"),
    }
    npv = sum(costs[name] for name in SAVED) - sum(costs[name] for name in SPENT)
    last = {str(key): value for key, value in years.iloc[-1][["year", *CHOICE]].items()}
    return last | costs | {"years_deferred": terms.years, "npv": npv}


def _asset(price: float, fixed_charge_rate: float, life_years: float, rate: float) -> Investment:
    """Its upkeep is what the fixed charge holds beyond the annuity."""
    upkeep = price * max(fixed_charge_rate - annuity(rate, life_years), 0.0)
    return Investment("", "", (Purchase(price, price, life_years),), life_years, upkeep)


def _present(flow: CashFlow, *columns: str) -> float:
    return float(discounted(flow.total(*columns), flow.terms.rate).sum())
