"""How deeply each store cycles, how its capacity falls, and when it must be replaced."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.ticker import MaxNLocator

from storeplan.economics.own_plan import stores
from storeplan.report import style
from storeplan.report.blocks import Block, Figure, Note, ReportSection, Table, Text
from storeplan.report.built import shown_rows, store_colours
from storeplan.report.wording import listing, number, percent
from storeplan.results import Results

STORES_DRAWN = 4
FAR_RATIO = 1.25
"""A life that is longer or shorter by this factor moves a battery's annuity by a tenth or more."""


def ageing_section(results: Results) -> ReportSection | None:
    if (cycles := results.table("cycles")) is None:
        return None
    cycles = shown_rows(results, cycles)
    ageing, capacity = results.table("ageing"), results.table("capacity")
    described = set() if ageing is None else set(ageing["name"])
    cycled = set(cycles.loc[cycles["cycles_per_year"] > 0, "name"])
    # The negative weights of a point estimate suit smooth sums, but not a count in a narrow band.
    cycled -= set(cycles.loc[cycles["cycles_per_year"] < 0, "name"])
    largest = [name for name in stores(results)["name"] if name in cycled]
    largest = [] if results.study.system.step_weights else largest  # they are counted unweighted
    drawn = sorted(largest, key=lambda name: name not in described)[:STORES_DRAWN]
    colours = store_colours(results.study)
    blocks: list[Block] = [_depths_figure(cycles, drawn, len(largest), colours)] if drawn else []
    if ageing is None or capacity is None:
        text = "To see a store's capacity and life, give it cycle_life and calendar_life_years."
        return ReportSection("Cycles", [*blocks, Text(text)]) if blocks else None
    if (ageing := shown_rows(results, ageing)).empty:
        return None
    blocks += [
        _capacity_figure(capacity, list(ageing["name"][:STORES_DRAWN]), colours),
        _table(ageing),
    ]
    text = (
        "The life that cycles use is added to the life that time uses, and capacity falls in a "
        "straight line. A store that exists is taken to be new. Without calendar_life_years, a "
        "store lasts no longer than its lifetime_years, or else finance.lifetime_years."
    )
    return ReportSection("Ageing", [Text(text), *life_warnings(results), *blocks])


def life_warnings(results: Results) -> Iterator[Note]:
    """A warning for new stores whose life is far from that over which their cost was spread."""
    if (ageing := results.table("ageing")) is None or results.summary["invest"].get("levelised"):
        return  # levelised costs already hold the ageing
    ageing = shown_rows(results, ageing)
    ratio = ageing["life_years"] / ageing["assumed_life_years"]
    charged = results.summary["costs"].get("wear")
    for far, how, effect in (
        (ratio < 1 / FAR_RATIO, "sooner", "too cheap" + ", but for its wear cost" * bool(charged)),
        (ratio > FAR_RATIO, "later", "too dear"),
    ):
        lives = [
            f"{row.name} lasts {number(row.life_years)} years against "
            f"{number(row.assumed_life_years)}"
            for row in ageing[far].itertuples()
        ]
        if lives:
            yield Note(
                f"Storage wears out {how} than its cost assumed.",
                f"As operated, {listing(lives, 3)}. So the sizing took it as {effect}. The "
                "business case uses the life as operated. Set lifetime_years near that life, and "
                "run again.",
                "warning",
            )


def _table(ageing: pd.DataFrame) -> Table:
    headings = {
        "name": "Store",
        "full_cycles_per_year": "Full cycles a year",
        "cycle_life_used_per_year": "Life used by cycles in a year",
        "calendar_life_used_per_year": "Life used by time in a year",
        "assumed_life_years": "Life that its cost assumed",
        "replacement_year": "Replaced in year",
    }
    formats = dict.fromkeys(("cycle_life_used_per_year", "calendar_life_used_per_year"), percent)
    return Table("ageing", "Each store's life.", ageing, headings, formats)


def _depths_figure(
    cycles: pd.DataFrame, names: list[str], count: int, colours: dict[str, str]
) -> Figure:
    figure, panels = style.new_figure(1, len(names), 2.1, narrow=2)
    for axes, name in zip(panels, names, strict=True):
        own = cycles[cycles["name"] == name]
        middle = 50 * (own["depth_from"] + own["depth_to"])
        axes.bar(middle, own["cycles_per_year"], 9, color=colours[name])
        axes.set(title=style.shorten(name, 72 // len(names)), xlabel="Depth (%)", xlim=(0, 100))
    panels[0].set_ylabel("Cycles a year")
    caption = "Cycles by their depth as a share of the usable energy, counted by rainflow."
    if count > len(names):
        caption += f" These are {len(names)} of {count:,} stores; the figure's data has them all."
    return Figure("cycle-depths", caption, figure, cycles)


def _capacity_figure(capacity: pd.DataFrame, names: list[str], colours: dict[str, str]) -> Figure:
    figure, (axes,) = style.new_figure(height=2.4)
    for name, marker in zip(names, "os^D", strict=False):
        own = capacity[capacity["name"] == name]
        shares = 100 * own["capacity_share"]
        axes.plot(own["year"], shares, color=colours[name], marker=marker, label=name)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel="Year", ylabel="Capacity (% of rated)", ylim=(None, 101))
    style.legend(figure)
    caption = "The mean capacity in each year. It rises again when the store is replaced."
    return Figure("capacity", caption, figure, capacity)
