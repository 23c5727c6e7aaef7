"""What a smaller tail costs: the plans for several weights of risk."""

import pandas as pd

from storeplan.economics.own_plan import yardstick
from storeplan.economics.verdict import TIE_SHARE, Verdict
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.claims import status_text
from storeplan.report.totals import cost_or_income
from storeplan.report.wording import money, money_unit, percent
from storeplan.results import Results
from storeplan.study.schema.methods import Risk

APART = 0.04
"""Plans that lie closer than this share of each axis share a label."""


def weighing(results: Results) -> str:
    """How the study weighs its tail, in a few words."""
    risk = results.study.risk
    assert risk is not None
    return f"with a weight of {percent(risk.weight)} on the worst {percent(1 - risk.alpha)}"


def risk_section(results: Results) -> ReportSection | None:
    plans, risk = results.table("risk"), results.study.risk
    if plans is None or plans.empty or risk is None:
        return None
    plans, currency = plans.sort_values("weight", ignore_index=True), results.study.currency
    own = plans.loc[(plans["weight"] - risk.weight).abs().idxmin()]
    text = (
        f"The tail cost is the mean annual cost in the dearest {percent(1 - risk.alpha)} of the "
        "scenarios, by probability: their conditional value at risk. The risk-adjusted cost mixes "
        f"it with the expected cost. This plan gives the tail a weight of {percent(risk.weight)}. "
        f"In the planning model it comes to {cost_or_income(own['expected_cost'], currency)} a "
        f"year as expected, and to {cost_or_income(own['tail_cost'], currency)} in the tail."
    )
    if Verdict.stored(results).unpriced:
        text += " These figures count a penalty at a price that storeplan chose."
    least = TIE_SHARE * yardstick(results, own["objective"])
    costs = plans[["expected_cost", "tail_cost"]]
    differ = bool((costs.max() - costs.min() > least).any())
    blocks: list[Block] = [Text(text + _trade(plans, own, differ, least, currency))]
    if differ:
        blocks.append(_figure(plans, risk, currency))
    headings = {"weight": "Weight of the tail", "status": "Status"}
    headings |= {"power_mw": "Storage (MW)", "energy_mwh": "Storage (MWh)"}
    for key, label in (
        ("investment_cost", "Investment"),
        ("expected_cost", "Expected"),
        ("tail_cost", "Tail"),
        ("objective", "Risk-adjusted"),
        ("lower_bound", "Its lower bound"),
    ):
        headings[key] = f"{label} ({currency}/year)"
    caption = "The plan for each weight. The expected and the tail cost include the investment."
    blocks.append(
        Table("risk", caption, plans, headings, {"weight": percent, "status": status_text})
    )
    return ReportSection("Risk", blocks)


def _trade(plans: pd.DataFrame, own: pd.Series, differ: bool, least: float, currency: str) -> str:
    if len(plans) == 1:
        return ""
    if not differ:
        return " The plans for all the weights that were tried cost the same."
    first = plans.iloc[0]
    chosen = own if own["weight"] > first["weight"] else plans.iloc[-1]
    against = f" Against the plan for a weight of {percent(first['weight'])}, "
    against += "it" if chosen is own else f"that for {percent(chosen['weight'])}"
    more, cut = (
        chosen["expected_cost"] - first["expected_cost"],
        first["tail_cost"] - chosen["tail_cost"],
    )
    if max(abs(more), abs(cut)) <= least:
        return f"{against} costs the same."
    return (
        f"{against} costs {money(abs(more), currency)} a year {'less' if more < 0 else 'more'} as "
        f"expected, and {money(abs(cut), currency)} {'more' if cut < 0 else 'less'} in the tail."
    )


def _figure(plans: pd.DataFrame, risk: Risk, currency: str) -> Figure:
    figure, (trade, sizes) = style.new_figure(1, 2, 2.9, width_ratios=[3, 2])
    costs = plans[["expected_cost", "tail_cost"]]
    unit, unit_name = money_unit(costs.abs().max().max(), currency)
    costs = costs / unit
    own = (plans["weight"] - risk.weight).abs().idxmin()
    unproven = plans["status"] != "optimal"
    for axes, x, y in (
        (trade, costs["expected_cost"], costs["tail_cost"]),
        (sizes, 100 * plans["weight"], plans["energy_mwh"]),
    ):
        axes.plot(x, y, "o-", color=style.BLUE, label="Plan for one weight")
        if unproven.any():
            label = "Not proven optimal"
            axes.plot(x[unproven], y[unproven], "o", color=style.BLUE, mfc="white", label=label)
        plots.rings(axes, x[own], y[own], "This plan", style.RED)
    moved = (costs.diff().abs() > APART * (costs.max() - costs.min())).any(axis=1)
    for _, near in plans.groupby(moved.cumsum()):
        label = " to ".join(dict.fromkeys(map(percent, near["weight"].iloc[[0, -1]])))
        place = tuple(costs.loc[near.index[0]])
        trade.annotate(label, place, (5, 5), textcoords="offset points", size=style.points(7.5))
    trade.margins(0.2, 0.14)
    trade.locator_params(axis="x", nbins=5)
    trade.xaxis.set_major_formatter(style.plain_ticks(7))
    trade.set_xlabel(f"Expected cost ({unit_name} per year)")
    trade.set_ylabel(f"Tail cost ({unit_name} per year)")
    sizes.set(xlabel="Weight of the tail (%)", ylabel="Storage (MWh)")
    sizes.set_ylim(0, 1.1 * plans["energy_mwh"].max() or 1)
    style.legend(figure)
    caption = "The trade of the expected cost against the tail, and the storage for each weight."
    return Figure("risk", caption, figure, plans)
