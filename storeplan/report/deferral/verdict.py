"""A deferral study's answer, and the options behind it."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from storeplan.deferral.site import deferral_of
from storeplan.files.hints import counted
from storeplan.report import plots
from storeplan.report.blocks import (
    Block,
    Card,
    Cards,
    Figure,
    Heading,
    Note,
    ReportSection,
    Table,
    Text,
    Tone,
)
from storeplan.report.cautions import warning_blocks
from storeplan.report.deferral.discounted import discounted_blocks, wait_text
from storeplan.report.style import (
    INK,
    PALETTE,
    legend,
    new_figure,
    shorten,
)
from storeplan.report.wording import listing, money, money_unit, number
from storeplan.results import Results

FORMATS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(("stage", "verdict"), lambda text: text.replace(" ", "\N{NO-BREAK SPACE}")),
    **dict.fromkeys(("power_mw", "energy_mwh"), lambda size: number(size, 6)),
    **dict.fromkeys(("foresight_power_mw", "foresight_energy_mwh"), lambda size: number(size, 4)),
}


def by_case(results: Results, table: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table's rows for each case, under the case's name as the study spells it."""
    groups = results.read(f"{table}.csv").astype({"stage": str}).groupby("case", sort=False)
    for name, (_, rows) in zip(deferral_of(results.study).cases, groups, strict=True):
        yield name, rows


def verdict_section(results: Results) -> ReportSection:
    about, currency = results.summary["deferral"], results.study.currency
    spec = deferral_of(results.study)
    cases = dict(by_case(results, "verdict"))
    blocks: list[Block] = []
    for name, rows in cases.items():
        answer = _answer(about["cases"][name], rows, spec.ownership, currency)
        blocks.append(Text(f"{_title(name)}: {answer}{_outgrown(rows)}", lead=True))
    length = f"{number(spec.upgrade.length_km)} km"
    capital = f"{money(about['upgrade_capital_cost'], currency)} for {length}"
    cards = [Card("Upgrade, per year", money(about["upgrade_annual_cost"], currency), capital)]
    cards += [_card(name, about["cases"][name], currency) for name in cases]
    blocks += [Cards(cards), *_warnings(results)]
    for name, options in by_case(results, "options"):
        blocks += [Heading(_title(name)), *discounted_blocks(results, name)]
        blocks.append(_verdict_table(name, cases[name], spec.ownership, currency))
        if (options["annual_cost"] > 0).any():
            blocks.append(_cost_figure(name, options, about["upgrade_annual_cost"], currency))
    return ReportSection("Verdict", [*blocks, *warning_blocks(results)])


def options_section(results: Results) -> ReportSection:
    currency = results.study.currency
    blocks: list[Block] = [
        Text(
            "Each size is the cheapest, in the steps in which batteries are sold, at which the "
            "controllers leave no overload. Beside it is the cheapest battery of any size that "
            "would do with perfect foresight of the same flow. A dash means that none will do."
        )
    ]
    headings = {
        "stage": "Stage",
        "hvac_control": "HVAC control",
        "technology": "Technology",
        "overload_mw": "Overload (MW)",
        "longest_overload_hours": "Longest (h)",
        "power_mw": "MW",
        "energy_mwh": "MWh",
        "foresight_power_mw": "Foresight MW",
        "foresight_energy_mwh": "Foresight MWh",
        "capital_cost": f"Capital ({currency})",
        "annual_cost": f"Per year ({currency})",
        "break_even_km": "Break-even by the year (km)",
    }
    for name, options in by_case(results, "options"):
        rows = options[options["stage"].isin(options.loc[options["overload_mw"] > 0, "stage"])]
        if len(rows):
            caption = f"{_title(name)}: every option. The overload is what is left to the battery."
            shown = rows[list(headings)]
            blocks.append(Table(f"options {name}", caption, shown, headings, FORMATS))
    return ReportSection(
        "Battery sizes", blocks if len(blocks) > 1 else [Text("No battery is needed.")]
    )


def _title(name: str) -> str:
    return name[:1].upper() + name[1:]


def _answer(case: dict[str, Any], stages: pd.DataFrame, ownership: str, currency: str) -> str:
    if "paying" in case:
        if not case["overloaded"]:
            return "no addition overloads the line."
        dear = [stage for stage in case["overloaded"] if stage not in case["paying"]]
        parts = [f"deferral pays with {listing(case['paying'])}"] if case["paying"] else []
        parts += [f"the upgrade is the better choice with {listing(dear)}"] if dear else []
        rest = " The other additions fit the line." if len(case["overloaded"]) < len(stages) else ""
        return f"{'; '.join(parts)}.{rest}"
    if (first := case["first_overloaded_year"]) is None:
        return f"the line is not overloaded up to {stages['stage'].iloc[-1]}."
    return (
        f"the line is first overloaded in {first}. {wait_text(case, stages, ownership, currency)}"
    )


def _outgrown(stages: pd.DataFrame) -> str:
    later = stages.loc[~stages["upgrade_suffices"], "stage"]
    return f" The flow outgrows the upgrade too in {later.iloc[0]}." if len(later) else ""


def _card(name: str, case: dict[str, Any], currency: str) -> Card:
    if not (case.get("overloaded") or case.get("first_overloaded_year")):
        return Card(_title(name), "No overload", "the line is enough")
    tone: Tone = "good" if case.get("paying") or case.get("years_deferred") else "warning"
    if "paying" in case:
        value = f"{len(case['paying'])} of {len(case['overloaded'])}"
        return Card(_title(name), value, "overloading additions can defer at a saving", tone)
    if not case["years_deferred"]:
        return Card(_title(name), "Upgrade", f"for {case['first_overloaded_year']}", tone)
    value = ("≥ " if case["pays_to_the_end"] else "") + counted(case["years_deferred"], "year")
    return Card(_title(name), value, f"of deferral, saving {money(case['npv'], currency)}", tone)


def _warnings(results: Results) -> Iterator[Note]:
    options = pd.concat(rows for _, rows in by_case(results, "options"))
    base = pd.read_parquet(results.folder / "base_year.parquet")
    step = base["time"].iloc[1] - base["time"].iloc[0]
    days = len(base) * step / pd.Timedelta("1D")
    if days < 360:
        text = f"They cover {number(days)} days, so the year's worst overload may be missing."
        yield Note("The series are shorter than a year.", text, "warning")
    if options["discomfort_hours"].any():
        air_c = base.loc[base["outside_band_c"] > 0, "ambient_c"]
        air = f" The air is then at {number(air_c.min())} to {number(air_c.max())} °C."
        yield Note(
            "The weather exceeds the units' capacity.",
            f"Rooms are outside the comfort band for up to "
            f"{number(options['discomfort_hours'].max())} h, by up to "
            f"{number(options['discomfort_c'].max())} °C, with their units at full power."
            + (air if len(air_c) else ""),
            "warning",
        )
    if "thermostat_mw" in base and (above := int((base["thermostat_mw"] > base["load_mw"]).sum())):
        text = f"In {counted(above, 'step')}, control may therefore shed load that is not there."
        yield Note("The simulated thermostats draw more than the measured load.", text, "warning")


def _verdict_table(name: str, stages: pd.DataFrame, ownership: str, currency: str) -> Table:
    overloaded, dated = stages["overload_mw"] > 0, stages["year"].notna().all()
    built = (overloaded & ~stages["pays"]).cummax() & dated
    words = np.select(
        [built & ~stages["upgrade_suffices"], built.cumsum() > 1, ~overloaded, stages["pays"]],
        ["upgrade too small", "upgraded", "no overload", "defer"],
        "upgrade",
    )
    frame = stages.assign(verdict=words, remedy=[_remedy(row) for row in stages.to_dict("records")])
    due = overloaded.cummax() if dated else overloaded
    for column in ("remedy", "capital_cost", "annual_cost", "saving", "break_even_km"):
        frame[column] = frame[column].where(due if column == "saving" else overloaded)
    bought = dated and ownership == "buy"
    headings = {
        "stage": "Year" if dated else "Addition",
        "verdict": "Verdict",
        "overload_mw": "Overload (MW)",
        "overload_hours": "Overload (h)",
        "remedy": "Remedy",
        **({"capital_cost": f"Price ({currency})"} if bought else {}),
        **({} if bought else {"annual_cost": f"Per year ({currency})"}),
        "saving": f"Saving ({currency})",
        **({"npv": f"Discounted so far ({currency})"} if dated else {}),
        "break_even_km": "Break-even (km)",
    }
    saving = "its saving against a year of the upgrade"
    saving = "what waiting through that year saves" if bought else saving
    caption = (
        f"{_title(name)}: the overload if nothing is done, the remedy, {saving}, and the length of "
        "line from which it would pay."
    )
    return Table(f"verdict {name}", caption, frame[list(headings)], headings, FORMATS)


def _remedy(row: Any) -> str:
    if pd.isna(row["power_mw"]):
        return "no battery will do"
    size = f"{number(row['power_mw'], 6)} MW, {number(row['energy_mwh'], 6)} MWh"
    parts = [f"{size} {row['technology']}"] if row["power_mw"] else []
    return " + ".join(parts + (["HVAC control"] if row["hvac_control"] else []))


def _cost_figure(name: str, options: pd.DataFrame, upgrade_cost: float, currency: str) -> Figure:
    stages = list(options["stage"].unique())
    place = options["stage"].map(stages.index)
    unit, unit_name = money_unit(upgrade_cost, currency)
    figure, (axes,) = new_figure(height=2.9)
    # The usual colours of two kinds of battery are too alike for thin lines.
    colours = dict(zip(options["technology"].unique(), cycle(PALETTE)))
    axes.axhline(upgrade_cost / unit, color=INK, linewidth=1, label="upgrade")
    shown = options[options["annual_cost"] > 0]
    for (technology, controlled), rows in shown.groupby(["technology", "hvac_control"]):
        axes.plot(
            place[rows.index],
            rows["annual_cost"] / unit,
            "o-" if controlled else "s--",
            color=colours[technology],
            markerfacecolor=None if controlled else "none",
            markersize=3.5 if controlled else 6,
            label=f"{technology}, {'HVAC control' if controlled else 'alone'}",
        )
    plots.named_ticks(axes, [shorten(stage).replace(" +", "\n+") for stage in stages])
    costs = [*shown["annual_cost"], upgrade_cost]
    scale = "log" if max(costs) > 100 * min(costs) else "linear"
    axes.set(yscale=scale, ylabel=f"Cost per year ({unit_name})")
    axes.set_xlabel("Year" if options["year"].notna().all() else "Addition")
    legend(figure)
    caption = (
        f"{_title(name)}: annual cost of each option. Below the upgrade's "
        "line, a battery pays if it is rented, or used for its whole life. An option that costs "
        "nothing has no mark."
    )
    data = options[["stage", "technology", "hvac_control", "annual_cost"]]
    return Figure(f"cost {name}", caption, figure, data.assign(upgrade_annual_cost=upgrade_cost))
