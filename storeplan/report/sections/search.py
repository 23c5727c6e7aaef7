"""The mesh search: each candidate's best size, its sensitivities, and the check by Monte Carlo."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.colors import CenteredNorm

from storeplan.economics.verdict import Verdict
from storeplan.report import style
from storeplan.report.blocks import Block, Figure, Note, ReportSection, Table, Text
from storeplan.report.wording import listing, money, number, percent
from storeplan.results import Results
from storeplan.study.schema.methods import InvestMethod
from storeplan.study.schema.study import BASELINE_LABEL
from storeplan.study.schema.year import DAYS_PER_YEAR

VARIED = {"efficiency": "One-way efficiency", "lifetime": "Lifetime (years)"}
MONEY = {
    "operating_cost_per_day": "Operation",
    "investment_cost_per_day": "Investment",
    "total_cost_per_day": "Total",
    "saving_per_day": "Saving",
}
UNPRICED = (
    "The sizes differ in a penalty on which the study puts no price, so the mesh shows no savings. "
    "Give system.unserved_cost, or system.co2.excess_cost, to see them."
)


def search_section(results: Results) -> ReportSection | None:
    surface, best = results.table("search"), results.table("search_best")
    if surface is None or best is None:
        return None
    currency = results.study.currency
    headings = {
        "name": "Candidate",
        "power_mw": "MW",
        "energy_mwh": "MWh",
    }
    headings |= {key: f"{label} ({currency}/day)" for key, label in MONEY.items()}
    base, sizes = best[best["varied"] == "base"], ["power_mw", "energy_mwh", *MONEY]
    if Verdict.stored(results).has_unpriced:
        shown = best[["name", "varied", "value", "power_mw", "energy_mwh"]]
        table = Table("best_sizes", "The best size of each candidate alone.", shown, headings)
        edge = _on_the_edge(base, results.study.invest)
        return ReportSection("Search", [Text(UNPRICED), table, *edge])
    nothing = surface[surface["power_mw"] == 0].iloc[:1].assign(name=BASELINE_LABEL, seconds=np.nan)
    nothing["saving_per_day"] = 0 * nothing["total_cost"]  # none, if it cannot be operated
    doubt = ((surface["operating_most"] - surface["operating_least"]) / DAYS_PER_YEAR).max()
    blocks: list[Block] = [
        Text(
            f"{results.summary['invest']['note']} Given the solves' gaps, each expected cost is "
            f"known to within {money(doubt, currency)} a day."
        ),
        Table(
            "best_sizes",
            "The best size of each candidate alone.",
            pd.concat([nothing, base])[["name", *sizes, "seconds"]],
            headings,
        ),
        *_inoperable(surface[surface["varied"] == "base"]),
        *_on_the_edge(base, results.study.invest),
        _surfaces(surface[surface["varied"] == "base"], results.study.invest, currency),
    ]
    if len(varied := best[best["varied"] != "base"]):
        store = next(s for s in results.study.system.stores if s.name == varied["name"].iloc[0])
        own = {"efficiency": store.charge_efficiency, "lifetime": store.lifetime_years}
        usual = [
            base[base["name"] == store.name].assign(varied=kind, value=own[kind])
            for kind in varied["varied"].unique()
        ]
        varied = (
            pd.concat([varied, *usual])
            .drop_duplicates(["varied", "value"])
            .sort_values(["varied", "value"])
        )
        caption = f"The best size of {store.name} at other efficiencies and lifetimes."
        blocks += [
            _sensitivity(varied, currency, caption),
            Table("sensitivity", caption, varied[["varied", "value", *sizes]], headings),
        ]
    if (check := results.table("monte_carlo")) is not None and len(check):
        blocks += _monte_carlo(check, currency)
    return ReportSection("Search", blocks)


def _inoperable(base: pd.DataFrame) -> Iterator[Note]:
    if base["total_cost"].isna().any():
        text = "At them, some scenario cannot keep its reserves or be rid of a surplus."
        if base.loc[base["power_mw"] == 0, "total_cost"].isna().any():
            text += " Building nothing is one of them, so there is no saving to state."
        if hopeless := [name for name, own in base.groupby("name") if not own["best"].any()]:
            text += f" No size on the mesh will do for {listing(list(map(str, hopeless)))}."
        yield Note("Some sizes cannot be operated.", text, "warning")


def _on_the_edge(best: pd.DataFrame, mesh: InvestMethod) -> Iterator[Note]:
    for key, noun in (("power_mw", "power"), ("energy_mwh", "energy")):
        names = list(best.loc[best[key] >= max(getattr(mesh, key)), "name"])
        if names and len(getattr(mesh, key)) > 1:
            text = (
                f"For {listing(names)}, a larger {noun} may be better still. Extend invest.{key}."
            )
            yield Note("A best size lies on the edge of the mesh.", text, "warning")


def _surfaces(base: pd.DataFrame, mesh: InvestMethod, currency: str) -> Figure:
    costs = base["total_cost_per_day"]
    reference, against = costs[base["power_mw"] == 0].iloc[0], "no storage"
    if np.isnan(reference):
        reference, against = costs.min(), "the best size of all"
    data = base.assign(saving_per_day=reference - costs)
    built, names = data[data["power_mw"] > 0], list(data["name"].unique())
    figure, panels = style.panel_grid(len(names), 2, 2.5)
    powers, energies = (
        sorted({*built[key], *filter(None, getattr(mesh, key))})
        for key in ("power_mw", "energy_mwh")
    )
    norm = CenteredNorm(0, max(1e-9, built["saving_per_day"].abs().max()))
    for axes, name in zip(panels, names, strict=False):
        own = built[built["name"] == name]
        axes.set(title=style.shorten(name), xlabel="Energy (MWh)", ylabel="Power (MW)")
        if own.empty:
            continue
        grid = own.pivot(index="power_mw", columns="energy_mwh", values="saving_per_day").reindex(
            index=powers, columns=energies
        )
        axes.imshow(grid, cmap="RdBu", norm=norm, origin="lower", aspect="auto")
        for row in own.itertuples() if len(energies) <= 12 else ():
            colour = "white" if abs(row.saving_per_day) > 0.6 * norm.halfrange else style.INK
            text = axes.text(
                energies.index(row.energy_mwh),
                powers.index(row.power_mw),
                "×" if np.isnan(row.saving_per_day) else number(round(row.saving_per_day)),
                ha="center",
                va="center",
                size=style.points(6),
                color=colour,
            )
            text.set_bbox({"fill": False, "edgecolor": colour, "pad": 2} if row.best else None)
        axes.set_xticks(range(len(energies)), map(number, energies))
        axes.set_yticks(range(len(powers)), map(number, powers))
        axes.grid(False)
    caption = (
        f"The saving against {against}, in {currency} a day, at each size that was solved. The "
        "best is framed."
    ) + " A cross marks a size that cannot be operated." * built["total_cost"].hasnans
    return Figure(
        "search_surface",
        caption,
        figure,
        data[["name", "power_mw", "energy_mwh", "total_cost_per_day", "saving_per_day"]],
    )


def _sensitivity(varied: pd.DataFrame, currency: str, caption: str) -> Figure:
    figure, panels = style.new_figure(1, varied["varied"].nunique(), 2.5, sharey=True)
    # A cost falls where a saving rises, so its labels go on the other side of the line.
    saves = not varied["saving_per_day"].hasnans
    shown, side = ("saving_per_day", "right") if saves else ("total_cost_per_day", "left")
    for axes, (kind, rows) in zip(panels, varied.groupby("varied"), strict=True):
        axes.plot(rows["value"], rows[shown], "o-")
        for row in rows.itertuples():
            size = (
                f"{number(row.power_mw)} MW\n{number(row.energy_mwh)} MWh"
                if row.power_mw
                else "none"
            )
            axes.annotate(
                size,
                (row.value, getattr(row, shown)),
                (-3 if saves else 3, 5),
                textcoords="offset points",
                size=style.points(6.5),
                ha=side,
            )
        axes.set(xlabel=VARIED[str(kind)], xticks=rows["value"].dropna())
        axes.margins(x=0.18, y=0.2)
    panels[0].set_ylabel(f"{MONEY[shown]} ({currency} per day)")
    return Figure(
        "search_sensitivity",
        caption,
        figure,
        varied[["varied", "value", "power_mw", "energy_mwh", *MONEY]],
    )


def _monte_carlo(check: pd.DataFrame, currency: str) -> list[Block]:
    row = check.iloc[0]
    amount = {
        key: money(row[key], currency)
        for key in ("search_saving", "saving", "low", "high", "investment_cost")
    }
    agrees = row["low"] <= row["search_saving"] <= row["high"]
    pays = "may or may not pay"
    if row["low"] > row["investment_cost"]:
        pays = "pays"
    elif row["high"] < row["investment_cost"]:
        pays = "does not pay"
    text = (
        f"The search puts the operating saving of {row['name']}, {number(row['power_mw'])} MW and "
        f"{number(row['energy_mwh'])} MWh, at {amount['search_saving']} a day. On {row['draws']} "
        f"random days, each operated with and without it, the saving is {amount['saving']} "
        f"({percent(row['confidence'])} interval: {amount['low']} to {amount['high']}). "
        f"At {amount['investment_cost']} a day, the store {pays}."
    )
    title = f"Monte Carlo {'agrees' if agrees else 'disagrees'} with the search."
    caption = f"The saving estimated twice, in {currency} a day."
    return [
        Note(title, text, "plain" if agrees else "warning"),
        Table("monte_carlo", caption, check, folded=True),
    ]
