"""The grid in operation: congestion, prices, losses, and the outages that it withstands."""

from collections.abc import Iterator

import pandas as pd

from storeplan.economics.own_plan import stores
from storeplan.files.hints import counted
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.built import NOISE, bus_label
from storeplan.report.carriers import has_carriers
from storeplan.report.maps.layers import congestion_layer, price_layer
from storeplan.report.maps.panels import map_panels
from storeplan.report.maps.placement import places_of
from storeplan.report.maps.plan_map import FEW_BUSES
from storeplan.report.wording import energy, listing, number, percent
from storeplan.results import Results
from storeplan.study.topology import outages


def grid_section(results: Results) -> ReportSection | None:
    """Congestion, prices and losses. None for a study of one bus."""
    lines, buses = results.table("congestion"), results.table("buses")
    if lines is None or buses is None:
        return None
    lines = lines.dropna(subset="peak_loading")
    lines = lines.sort_values(
        ["congested_share", "congestion_rent", "peak_loading"], ascending=False, kind="stable"
    )
    buses = buses.sort_values("mean_price", ascending=False, kind="stable")
    if lines.empty:
        return None
    blocks: list[Block] = [Text(" ".join(_findings(results, lines, buses)))]
    layers = [layer for layer in (congestion_layer(results), price_layer(results)) if layer]
    if layers and len(buses) > FEW_BUSES:
        places = places_of(results)
        caption = f"{listing([layer.title.lower() for layer in layers]).capitalize()} on the grid."
        data = pd.concat([lines.assign(kind="line"), buses.assign(kind="bus")])
        blocks.append(Figure("grid", caption, map_panels(layers, lines, places), data))
    return ReportSection("The grid", [*blocks, *_tables(lines, buses, results.study.currency)])


def _findings(results: Results, lines: pd.DataFrame, buses: pd.DataFrame) -> Iterator[str]:
    congested = lines[lines["congested_share"] > 0]
    if len(congested):
        first = congested.iloc[0]
        verb = "reaches its limit" if len(congested) == 1 else "reach their limits"
        which = "That" if len(congested) == 1 else "The most congested"
        yield (
            f"{len(congested):,} of {counted(len(lines), 'line')} {verb}. {which} is the line "
            f"{first['name']}, for {percent(first['congested_share'], 2)} of the time."
        )
    else:
        peak = percent(lines["peak_loading"].max())
        yield f"No line reaches its limit. The highest loading is {peak}."
    system = results.study.system
    priced = buses[buses["name"].isin(system.buses_of(system.main_carrier))]
    priced, of = priced.dropna(subset="mean_price"), f" of {system.main_carrier}"
    of *= has_carriers(system)
    if len(priced):
        low, high = (number(round(priced["mean_price"].iloc[n], 2)) for n in (-1, 0))
        unit = f"{results.study.currency}/MWh"
        cheap, dear = (bus_label(priced["name"].iloc[n]) for n in (-1, 0))
        if low == high:
            yield f"The mean price{of} is {low} {unit} at every bus."
        else:
            yield f"Mean prices{of} run from {low} {unit} at {cheap} to {high} {unit} at {dear}."
    if (lost := lines["loss_mwh"].sum()) > NOISE:
        demand = buses["demand_mwh"].sum()
        share = f", which is {percent(lost / demand, 2)} of demand" if demand > NOISE else ""
        share *= not has_carriers(system)
        yield f"The lines lose {energy(lost)}{share}."
    if results.study.system.security:
        yield security_text(results)
        yield "A line also counts as at its limit while an outage would take it there."
    elif results.study.system.flow == "dc":
        yield "The flows need not withstand the outage of a line. For that, set system.security."


def security_text(results: Results) -> str:
    """Which outages the flows withstand. Empty unless the study asks for N-1 security."""
    system = results.study.system
    if (security := system.security) is None:
        return ""
    lost = [line.name for line in outages(system)]
    if not lost:
        return "N-1 security adds nothing here, since there is no line whose outage it covers."
    which = (
        f"any one of {counted(len(lost), 'line')}" if len(lost) > 3 else listing(lost, last="or")
    )
    share = "" if security.rating_factor == 1 else f"{percent(security.rating_factor)} of "
    text = f"After an outage of {which}, every other line keeps within {share}its rating"
    storage = stores(results)
    boosters = [store.name for store in system.stores if store.grid_booster]
    if not boosters:
        text += ", with no change in the dispatch."
    elif storage.loc[storage["built"] | storage["existing"], "name"].isin(boosters).any():
        minutes = number(60 * security.relief_hours)
        text += f", once grid boosters act for up to {minutes} minutes and generation is run back."
    else:
        text += ". No grid booster is built."
    if others := len(system.lines) - len(lost):
        text += f" That leaves out the outages of {counted(others, 'other line')}."
    return text


def _tables(lines: pd.DataFrame, buses: pd.DataFrame, currency: str) -> Iterator[Table]:
    headings = {
        "name": "Line",
        "peak_outage_loading": "Peak after an outage, before any relief",
        "congested_share": "Time at its limit",
        "loss_mwh": "Lost (MWh)",
        "congestion_rent": f"Congestion rent ({currency})",
    }
    lines = lines if lines["loss_mwh"].sum() > NOISE else lines.drop(columns="loss_mwh")
    yield Table(
        "congestion",
        "Each line over the period, the most congested first. Its loading is a share of the rating "
        "that is available in that step. Its rent is what it delivers less what it draws, each at "
        "the price of that bus.",
        lines.assign(**_rounded(lines)),
        headings,
        {key: percent for key in lines if key.endswith(("_loading", "_share"))},
    )
    headings = {"name": "Bus", "demand_mwh": "Demand (MWh)", "unserved_mwh": "Unserved (MWh)"}
    for which in ("mean", "lowest", "highest"):
        headings[f"{which}_price"] = f"{which.capitalize()} price ({currency}/MWh)"
    caption = "Each bus over the period, the dearest first."
    yield Table("buses", caption, buses.assign(**_rounded(buses)), headings, folded=True)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """The numbers, without the solver's noise."""
    return table.select_dtypes("number").round(4) + 0.0
