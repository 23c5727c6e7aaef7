"""Income by product: each service beside the trade in energy."""

import pandas as pd

from storeplan.economics.cost_kinds import INCOMES
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.wording import MISSING, money, money_unit, percent
from storeplan.results import Results

TRADE = {"shift_earnings": "Time shift", "peak_earnings": "Peak shaving"}
WAYS = {"up": "upward", "down": "downward", "both": "symmetric"}
PREMISE = (
    "Every bid is taken to be accepted, up to max_mw, and not to move the price. Income is before "
    "the stores' running costs and wear. Time shift includes the energy that makes up for calls."
)


def services_section(results: Results) -> ReportSection | None:
    if (services := results.table("services")) is None:
        return None
    currency, roles = results.study.currency, results.table("roles_by_month")
    services = services.assign(income=services[list(INCOMES.values())].sum(axis=1))
    monthly = services.pivot_table("income", "month", "name", "sum", sort=False)
    products = _products(services)
    for column, label in TRADE.items():
        if roles is not None and len(roles) and roles[column].abs().sum() > 0.005:
            label += " (energy)" * (label in monthly)
            monthly[label] = roles.groupby("month")[column].sum()
            products.loc[len(products), ["name", "income"]] = label, roles[column].sum()
    sold, total = services["income"].sum(), products["income"].sum()
    text = f"Over the dispatched period, services bring {money(sold, currency)}"
    if 0 < sold < total:
        text += f", which is {percent(sold / total)} of the stores' {money(total, currency)}"
    products.loc[len(products), ["name", "income"]] = "Total", total
    blocks: list[Block] = [Text(f"{text}. {PREMISE}"), _table(products, currency)]
    if len(monthly) > 1 and monthly.any(axis=None):
        blocks.append(_figure(monthly.fillna(0.0), currency))
    return ReportSection("Income by product", blocks)


def _products(services: pd.DataFrame) -> pd.DataFrame:
    sums = services.groupby(["name", "direction"], sort=False).sum(numeric_only=True).reset_index()
    held = sums["held_mwh"]
    table = sums.assign(
        direction=sums["direction"].map(WAYS),
        mean_mw=held / sums["hours"],
        mean_price=sums["capacity_income"] / held.where(held > 0),
    )
    called = ["called_up_mwh", "called_down_mwh"]
    parts = [*called, *INCOMES.values()] if table[called].any(axis=None) else []
    return table[["name", "direction", "mean_mw", "mean_price", *parts, "income"]].copy()


def _table(products: pd.DataFrame, currency: str) -> Table:
    headings = {
        "name": "Product",
        "direction": "Held",
        "mean_price": f"Mean price ({currency}/MW/h)",
        "capacity_income": f"For holding ({currency})",
        "called_income": f"For calls ({currency})",
        "income": f"Income ({currency})",
    }
    products = products.fillna({"direction": MISSING}).round(4)
    caption = "What each product brings over the dispatched period."
    return Table("income-by-product", caption, products, headings)


def _figure(monthly: pd.DataFrame, currency: str) -> Figure:
    unit, unit_name = money_unit(monthly.abs().sum(axis=1).max(), currency)
    figure, (axes,) = style.new_figure(height=3.0)
    colours = {name: style.PALETTE[n % len(style.PALETTE)] for n, name in enumerate(monthly)}
    plots.stacked_bars(axes, monthly / unit, colours)
    plots.named_ticks(axes, [pd.Timestamp(month).strftime("%b\n%Y") for month in monthly.index])
    axes.set_ylabel(f"Income ({unit_name})")
    style.legend(figure)
    data = monthly.reset_index(allow_duplicates=True)
    return Figure("income-by-month", "The stores' income by product and month.", figure, data)
