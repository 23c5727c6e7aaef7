"""This plan beside no storage and the study's alternatives."""

from dataclasses import replace

import pandas as pd

from storeplan.economics.cost_kinds import AMOUNT_COLUMNS, KINDS, NOTHING, PENALTY, kinds_in
from storeplan.economics.own_plan import weighs_risk
from storeplan.report import plots, style
from storeplan.report.blocks import Figure, ReportSection, Table
from storeplan.report.built import NOISE
from storeplan.report.carriers import has_carriers
from storeplan.report.totals import bears_shares
from storeplan.report.wording import listing, money_unit, number, percent
from storeplan.results import Results

FAR_DEARER = 5
"""The bar of a plan that costs this many times as much would flatten all the others."""
UNPRICED = (
    " The costs leave out a penalty on which the study puts no price, so a plan may be cheaper "
    "only because it incurs more of that."
)


def as_stated(plans: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """Rows of plans without what is charged at a price that storeplan chose.

    Also gives the headings of the columns that say how much of such a penalty each incurs.
    """
    unpriced = plans["unpriced_cost"]
    if unpriced.max() < NOTHING:
        return plans, {}
    totals = plans.columns.intersection(["total_cost", "operating_cost", "objective"])
    stated = plans.assign(**{key: plans[key] - unpriced for key in totals})
    if "risk_adjusted_cost" in plans:
        stated["risk_adjusted_cost"] -= plans["risk_adjusted_unpriced_cost"]
    return stated.drop(columns="tail_cost", errors="ignore"), {
        column: f"{KINDS[kind].label} ({KINDS[kind].unit}/year)"
        for kind, column in AMOUNT_COLUMNS.items()
        if column in plans and plans[column].max() > 0
    }


def alternatives_section(results: Results) -> ReportSection | None:
    """The plans side by side. The first row of `alternatives.csv` is this plan."""
    plans = results.table("alternatives")
    if plans is None or len(plans) < 2:
        return None
    currency = results.study.currency
    headings = {
        "plan": "Plan",
        "method": "Method",
        "total_cost": f"Total ({currency}/year)",
        "investment_cost": f"Investment ({currency}/year)",
        "operating_cost": f"Operation ({currency}/year)",
        "penalty_cost": f"Of that, penalties ({currency}/year)",
        "unserved_mwh": "Unserved (MWh)",
        "curtailed_mwh": "Curtailed (MWh)",
        "storage_mw": "Storage (MW)",
        "storage_mwh": "Storage (MWh)",
        "added_line_mw": "Lines added (MW)",
        "added_generator_mw": "Generators added (MW)",
        "tail_cost": f"Tail ({currency}/year)",
        "risk_adjusted_cost": f"Risk-adjusted ({currency}/year)",
    }
    idle = [key for key in plans if key.startswith("added_") and plans[key].abs().max() <= NOISE]
    if has_carriers(results.study.system):  # these add up sizes of different carriers
        idle += ["storage_mw", "storage_mwh", "added_generator_mw"]
    plans, left_out = as_stated(plans)
    headings |= left_out
    penalties = plans[[f"{kind}_cost" for kind in kinds_in(PENALTY)]].sum(axis=1)
    plans["penalty_cost"] = penalties - plans["unpriced_cost"]
    idle += ["penalty_cost"] * bool(plans["penalty_cost"].abs().max() < NOTHING)
    plans = plans[[key for key in headings if key in plans and key not in idle]]
    own = plans["total_cost"].iloc[0]
    in_percent = own > 0 and bears_shares(results, own)
    # The bars are expected costs, which may lie below a bound on the risk-adjusted cost.
    # So may costs that leave out a penalty.
    bound = None if weighs_risk(results) or left_out else results.summary["invest"]["lower_bound"]
    far = in_percent & (plans["total_cost"] > FAR_DEARER * own)
    far &= (~far).sum() > 1
    figure = _figure(plans[~far], bound, currency, in_percent, bool(left_out))
    note, caption = UNPRICED * bool(left_out), figure.caption
    if names := [f'"{name}"' for name in plans["plan"][far]]:
        caption += f" Left out, at over {FAR_DEARER} times the first's cost: {listing(names, 4)}."
    figure = replace(figure, caption=caption + note)
    table = Table("alternatives", f"The plans, each as it was operated.{note}", plans, headings)
    return ReportSection("Annual cost of each plan", [figure, table])


def _figure(
    plans: pd.DataFrame, bound: float | None, currency: str, in_percent: bool, partial: bool
) -> Figure:
    figure, (whole, apart) = style.new_figure(1, 2, 1.15 + 0.3 * len(plans), sharey=True)
    rows, totals = range(len(plans)), plans["total_cost"]
    parts = plans[["total_cost", "operating_cost", "investment_cost"]]
    unit, unit_name = money_unit(parts.abs().max().max(), currency)
    operation, investment = plans["operating_cost"] / unit, plans["investment_cost"] / unit
    spent = operation.clip(lower=0)
    whole.barh(rows, operation, 0.6, color=style.SKY, label="Operation")
    whole.barh(rows, investment, 0.6, spent, color=style.BLUE, label="Investment")
    if earns := bool((operation < 0).any()):  # the bars then do not end at the total
        whole.plot(totals / unit, rows, "D", color=style.INK, label="Total")
        whole.axvline(0, color=style.GREY, linewidth=0.6)
        whole.use_sticky_edges = False
    plots.label_rows(whole, spent + investment, [number(total / unit, 4) for total in totals])
    whole.set(title="Annual cost", xlabel=f"{unit_name} per year")

    # Plans often differ by a thousandth, which bars from zero cannot show.
    own = totals.iloc[0]
    extra = totals - own
    below = 0.0 if bound is None else bound - own
    small, small_name = money_unit(max(extra.abs().max(), abs(below)), currency)
    colours = [style.RED if more > 0 else style.GREEN for more in extra]
    # Costs that leave out a penalty do not say which plan is better.
    apart.barh(rows, extra / small, 0.6, color=style.GREY if partial else colours)
    labels = [
        "+" * (more > 0) + (percent(more / own) if in_percent else number(more / small))
        for more in extra
    ]
    plots.label_rows(apart, extra / small, ["", *labels[1:]])
    apart.axvline(0, color=style.GREY, linewidth=0.6)
    apart.set(title="Difference", xlabel=f"{small_name} per year")
    apart.use_sticky_edges = False
    apart.spines["left"].set_visible(False)

    caption = "The annual cost of each plan, and its difference from the first."
    caption += " A negative cost is an income." * earns
    if bound is not None:
        for axes, position in ((whole, bound / unit), (apart, below / small)):
            axes.axvline(position, color=style.INK, lw=0.8, ls="--", label="Lower bound")
        caption += " The bound holds for this study's system, costs and scenarios, not for others."
    for axes in (whole, apart):
        plots.bar_rows(axes, list(plans["plan"]))
        left, right = axes.get_xlim()
        axes.set_xlim(left, right + 0.2 * (right - left))
    style.legend(figure)
    return Figure("alternatives", caption, figure, plans.assign(lower_bound=bound))
