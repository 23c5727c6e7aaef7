"""The role of storage at each kind of site, and what it changes in the system."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from storeplan.economics.own_plan import baseline_label
from storeplan.economics.verdict import Verdict
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, Heading, Note, ReportSection, Table, Text
from storeplan.report.built import largest_of, shown_rows
from storeplan.report.carriers import has_carriers
from storeplan.report.stack import MOST_FARM_TECHNOLOGIES
from storeplan.report.wording import energy_unit, money_unit, percent
from storeplan.results import Results

RULE = (
    "A store's main role is the service that earns it most. What is sold, and at a site what is "
    "taken off the bill, counts in cash. The rest counts at the prices of the dispatch with every "
    "commitment fixed. Peak shaving earns the demand charges that it avoids. Reserve is in MW held "
    "for an hour, as far as it is required or sold, and a symmetric service earns half each way. "
    "All figures are for the period that was operated."
)
TIED = (
    "The grid could carry all the new storage at one bus. How it is split between the sites is one "
    "of many ways that cost the same."
)
SERVICES = {
    "charged_mwh": "Charged",
    "shifted_mwh": "Discharged",
    "reserve_up_mwh": "Upward reserve",
    "reserve_down_mwh": "Downward reserve",
}
COSTS = {
    "baseload_cost": "Baseload units",
    "flexible_cost": "Flexible units",
    "storage_investment_cost": "Storage investment",
    "storage_operating_cost": "Storage operation",
    "unit_reserve_up_cost": "Upward reserve, units",
    "unit_reserve_down_cost": "Downward reserve, units",
    "store_reserve_up_cost": "Upward reserve, stores",
    "store_reserve_down_cost": "Downward reserve, stores",
}


def roles_section(results: Results) -> ReportSection | None:
    monthly, months = results.table("roles_by_month"), results.table("months")
    if monthly is None or months is None or not results.study.system.storage:
        return None
    monthly = shown_rows(results, monthly)
    compared = [months["plan"].iloc[0], *([baseline_label(results)] if len(monthly) else [])]
    months = months[months["plan"].isin(compared)]
    order = list(dict.fromkeys(months["month"]))
    # Typical steps have no months, and the months' sums do not keep carriers apart.
    own = results.study.system
    order = [] if own.step_weights or has_carriers(own) else order
    supplied = own.generators or own.renewables
    system = list(_system_blocks(results, months, order)) if order and supplied else []
    if not len(monthly):
        return ReportSection("The system by month", system) if system else None
    heading = Heading("The system" + " with and without storage" * (months["plan"].nunique() > 1))
    stores = _store_blocks(results, monthly, order)
    return ReportSection("Roles of storage", [*stores, heading, *system] if system else stores)


def _store_blocks(results: Results, monthly: pd.DataFrame, order: list[str]) -> list[Block]:
    currency = results.study.currency
    headings = {
        "name": "Store",
        "power_mw": "MW",
        "energy_mwh": "MWh",
        "role": "Main role",
    }
    headings |= {key: f"{label} (MWh)" for key, label in SERVICES.items()}
    earned = {
        "shift_earnings": "Time shift",
        "peak_earnings": "Peak shaving",
        "up_earnings": "Upward",
        "down_earnings": "Downward",
    }
    headings |= {key: f"{label} earns ({currency})" for key, label in earned.items()}
    blocks: list[Block] = [Text(RULE)]
    if monthly["site"].nunique() > 1 and Verdict.stored(results).tied_buses:
        blocks.append(Note("Sites tie.", TIED))
    rare = ["peak_earnings", "reserve_up_mwh", "reserve_down_mwh", "up_earnings", "down_earnings"]
    unused = ["charged_mwh", *(key for key in rare if not monthly[key].any())]
    if Verdict.stored(results).has_unpriced:  # the prices at the buses then hold a chosen one
        unused += earned
    alone = monthly["name"].nunique() == 1 or has_carriers(results.study.system)
    unused += ["site"] * alone
    for name, caption in (("roles_by_site", "Each kind of site."), ("roles", "Each store.")):
        if (table := results.table(name)) is None or (alone and name != "roles"):
            continue
        table = table[table["site"].isin(monthly["site"])]
        if len(table := shown_rows(results, table) if "name" in table else table):
            blocks.append(
                Table(
                    name,
                    caption,
                    table[[key for key in table if key in headings and key not in unused]],
                    headings,
                    folded=name == "roles" and not alone,
                )
            )
    if len(order) > 1:
        blocks.append(_sites(monthly, order))
    return blocks


def _system_blocks(results: Results, months: pd.DataFrame, order: list[str]) -> Iterator[Block]:
    """What the units and farms do in each month."""
    system, currency, several = results.study.system, results.study.currency, len(order) > 1
    paid = [key for key in COSTS if months[key].abs().max() > 0.005]
    costs = months[["plan", "month", *paid]]
    if several:
        yield from filter(None, [_resources(months, order), _needs(months, order)])
        if system.generators:
            yield _costs(costs, paid, order, currency)
    headings = {
        "plan": "Plan",
        "month": "Month",
        "demand_mwh": "Demand (MWh)",
        "curtailed_mwh": "Curtailed (MWh)",
        "renewable_share": "Renewable share",
        "flexible_mw": "Flexible peak (MW)",
        "baseload_mw": "Baseload on (MW)",
    }
    of_farms = [key for key in months if key.endswith((" available_mwh", " curtailed_mwh"))]
    if len(of_farms) <= 2 * MOST_FARM_TECHNOLOGIES:  # months.csv has them in any case
        headings |= {key: f"{key.replace('_mwh', '')} (MWh)" for key in of_farms}
    idle = () if system.generators else ("flexible_mw", "baseload_mw")
    energy = months[[key for key in months if key in headings and key not in idle]]
    caption, formats = "Energy and capacity by month.", {"renewable_share": percent}
    yield Table("months_energy", caption, energy, headings, formats, folded=several)
    if system.generators:
        headings = {key: f"{label} ({currency})" for key, label in COSTS.items()}
        caption = "Costs of units and stores by month."
        yield Table("months_costs", caption, costs, headings, folded=several)


def _name_months(panels: list[Axes], order: list[str]) -> None:
    years = len({month[:4] for month in order}) > 1
    labels = [month[2:] if years else pd.Timestamp(month).strftime("%b")[0] for month in order]
    for axes in panels:
        plots.named_ticks(axes, labels)


def _sites(monthly: pd.DataFrame, order: list[str]) -> Figure:
    data = monthly.groupby(["site", "month"], as_index=False)[["power_mw", *SERVICES]].sum()
    sites = list(data.groupby("site")["power_mw"].max().nlargest(5).index)
    powers = data.pivot(index="month", columns="site", values="power_mw").reindex(order)
    resized = bool((powers.nunique(dropna=False) > 1).any())
    widths = [1, 2] if resized else [1]
    figure, axes = style.new_figure(
        len(sites), len(widths), 0.6 + 1.35 * len(sites), 2, sharey="col", width_ratios=widths
    )
    unit, unit_name = energy_unit(data[list(SERVICES)].to_numpy().max())
    given = [key for key in SERVICES if "reserve" not in key or data[key].any()]
    for i, site in enumerate(sites):
        left, right = axes[len(widths) * i], axes[len(widths) * (i + 1) - 1]
        own = data.set_index(["site", "month"]).loc[site].reindex(order, fill_value=0)
        if resized:
            left.bar(range(len(order)), own["power_mw"], color=style.GREY)
        plots.grouped_bars(right, own[given].rename(columns=SERVICES) / unit, style.PALETTE)
        left.set(title=style.shorten(site), ylabel="Power (MW)")
        right.set_ylabel(unit_name)
    _name_months(axes, order)
    style.legend(figure)
    caption = "What the stores at each kind of site do each month" + ", and their power" * resized
    return Figure("roles_by_month", f"{caption}.", figure, data)


def _resources(months: pd.DataFrame, order: list[str]) -> Figure:
    own = months[months["plan"] == months["plan"].iloc[0]].set_index("month")
    names = {
        key: key.removesuffix(" available_mwh") for key in own if key.endswith(" available_mwh")
    }
    kept = largest_of(own[list(names)].sum(), MOST_FARM_TECHNOLOGIES)
    names = {
        key: name if kept is None or key in kept else "Other farms" for key, name in names.items()
    }
    table = own[["demand_mwh", *names]].rename(columns=names | {"demand_mwh": "Demand"})
    table = table.T.groupby(level=0, sort=False).sum().T
    unit, unit_name = energy_unit(table.to_numpy().max())
    figure, (axes,) = style.new_figure(height=2.3)
    colours = style.technology_colours(names.values())
    plots.grouped_bars(axes, table / unit, [style.INK, *(colours[x] for x in table.columns[1:])])
    _name_months([axes], order)
    style.legend(figure)
    axes.set_ylabel(f"Energy ({unit_name})")
    return Figure(
        "monthly_resources",
        "Demand and available renewable energy by month.",
        figure,
        table.reset_index(),
    )


def _needs(months: pd.DataFrame, order: list[str]) -> Figure | None:
    spilled, unit_name = energy_unit(months["curtailed_mwh"].max())
    panels = {
        "flexible_mw": ("Peak of flexible units", "MW", 1.0),
        "baseload_mw": ("Baseload committed", "MW", 1.0),
        "curtailed_mwh": ("Curtailment", unit_name, 1 / spilled),
        "renewable_share": ("Renewable output", "% of demand", 100.0),
    }
    panels = {key: panel for key, panel in panels.items() if months[key].abs().max() > 1e-6}
    if not panels:
        return None
    rows = 2 if len(panels) == 4 else 1
    figure, axes = style.new_figure(rows, len(panels) // rows, 0.5 + 1.9 * rows)
    for each, (key, (title, unit, factor)) in zip(axes, panels.items(), strict=True):
        table = months.pivot(index="month", columns="plan", values=key).loc[
            order, months["plan"].unique()
        ]
        plots.grouped_bars(each, table * factor, [style.BLUE, style.ORANGE])
        each.set(title=title, ylabel=unit)
    _name_months(axes, order)
    style.legend(figure)
    return Figure(
        "monthly_needs",
        "What the system needs and spills each month."
        + " Renewable output includes what goes into stores." * ("renewable_share" in panels),
        figure,
        months[["plan", "month", *panels]],
    )


def _costs(months: pd.DataFrame, paid: list[str], order: list[str], currency: str) -> Figure:
    unit, unit_name = money_unit(months[paid].sum(axis=1).max(), currency)
    figure, axes = style.new_figure(1, months["plan"].nunique(), 2.9, sharey=True)
    colours = dict(zip(COSTS.values(), (*style.PALETTE, style.GREY), strict=True))
    for each, (plan, own) in zip(axes, months.groupby("plan", sort=False), strict=True):
        plots.stacked_bars(each, own[paid].rename(columns=COSTS) / unit, colours)
        each.set_title(str(plan).capitalize())
    axes[0].set_ylabel(f"Cost ({unit_name})")
    _name_months(axes, order)
    style.legend(figure)
    caption = "Monthly costs of units and stores. Starts, lines, trade and penalties are left out."
    return Figure("monthly_costs", caption, figure, months)
