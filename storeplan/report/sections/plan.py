"""The plan: its map, its tables, and the cost at which each candidate would pay."""

import pandas as pd

from storeplan.economics.own_plan import proof_of, stores
from storeplan.model.solution.plan import Proof
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, Heading, ReportSection, Table, Text
from storeplan.report.built import (
    NOISE,
    added_generators,
    added_lines,
    added_renewables,
    charging_apart,
    study_colours,
)
from storeplan.report.maps.layers import break_even_layers
from storeplan.report.maps.panels import map_panels
from storeplan.report.maps.placement import places_of
from storeplan.report.maps.plan_map import FEW_BUSES, plan_map
from storeplan.report.maps.zoomable import zoomable_map
from storeplan.report.wording import percent
from storeplan.results import Results

CANDIDATES_DRAWN = 16
MEAN_OF_PERIODS = (
    " Each share is the mean of the months' own, so a site that pays in only some months is built "
    "and yet below 100%."
)
NOT_PRICED = (
    " Candidates that these prices do not describe, such as one that charges only from its farm, "
    "are left out."
)
COLUMNS = (
    *("name", "bus", "bus0", "bus1", "technology", "existing", "charge_power_mw", "power_mw"),
    *("energy_mwh", "duration_hours", "capacity_mw", "added_mw", "new", "annual_cost"),
)


def plan_section(results: Results) -> ReportSection | None:
    """What is built and where."""
    currency = results.study.currency
    headings = {
        "charge_power_mw": "Charging (MW)",
        "annual_cost": f"Cost ({currency}/year)",
        "break_even_share": "Pays at this share of its cost",
        "break_even_power_cost": f"Break-even power cost ({currency}/MW-year)",
        "break_even_energy_cost": f"Break-even energy cost ({currency}/MWh-year)",
    }
    storage, buses = stores(results), len(results.study.system.buses)
    blocks: list[Block] = [zoomable_map(results)] if buses > FEW_BUSES else []
    if results.study.system.lines and buses <= FEW_BUSES:  # or else it is in the answer
        blocks.append(plan_map(results))
    sized, whose = _sized(storage, charging_apart(results, storage)), "The stores of the plan."
    if proof_of(results) is Proof.EACH_PERIOD:  # these sizes were not paid for all year
        sized, whose = sized.drop(columns="annual_cost"), "Each store at its largest month."
    grown = "The units that are built or grow."
    grown += " A converter's MW are those that it takes." * bool(results.study.system.ports)
    for name, caption, table in (
        ("storage", whose, sized),
        ("generators", grown, added_generators(results)),
        ("lines", "The lines that are built or gain capacity.", added_lines(results)),
        ("renewables", "The farms that grow.", added_renewables(results)),
    ):
        if len(table):
            columns = [key for key in COLUMNS if key in table]
            blocks.append(Table(name, caption, table[columns], headings))

    candidates = storage[~storage["existing"] & storage["break_even_share"].notna()]
    candidates = candidates.sort_values("break_even_share", ascending=False, kind="stable")
    # A store that is built as large as it pays stands at 100%, which says nothing.
    if not (candidates["built"] & candidates["break_even_share"].between(0.99, 1.01)).all():
        costs = ["break_even_share", "break_even_power_cost", "break_even_energy_cost"]
        table = candidates[["name", "bus", "technology", "built", *costs]]
        blocks += [
            Heading("At what cost would each site pay?"),
            Text(
                "A first small store would just pay at this share of its power and energy costs, "
                "at the prices of the plan. Below 100% it does not pay. Fixed costs and minimum "
                "sizes are not counted, so a site above 100% may still be left unbuilt."
                + MEAN_OF_PERIODS * (proof_of(results) in (Proof.EACH_PERIOD, Proof.COMBINATION))
                + NOT_PRICED * bool(storage["break_even_share"][~storage["existing"]].isna().any())
            ),
        ]
        if len(table) > 1:
            blocks.append(_break_even_figure(table, study_colours(results.study)))
        if len(table) > CANDIDATES_DRAWN and (layers := break_even_layers(results)):
            drawn = map_panels(layers, results.lines, places_of(results))
            blocks.append(Figure("break-even-map", "Break-even cost by site.", drawn, table))
        caption = "Break-even costs of the candidates."
        formats = {"break_even_share": percent}
        blocks.append(Table("break-even", caption, table, headings, formats, len(table) > 8))
    return ReportSection("The plan", blocks) if blocks else None


def _sized(storage: pd.DataFrame, charging_mw: pd.Series) -> pd.DataFrame:
    table = storage[storage["built"] | storage["existing"]].sort_values("existing", kind="stable")
    table = table.assign(charge_power_mw=charging_mw[table.index])
    hours = table["energy_mwh"] / table["power_mw"].where(table["power_mw"] > NOISE)
    idle = [key for key in ("existing", "charge_power_mw") if not table[key].any()]
    return table.assign(duration_hours=hours).drop(columns=idle)


def _break_even_figure(candidates: pd.DataFrame, colours: dict[str, str]) -> Figure:
    # The best sites of every technology, so that a dear one is not crowded out.
    each = max(1, CANDIDATES_DRAWN // candidates["technology"].nunique())
    few = len(candidates) <= CANDIDATES_DRAWN
    # Sites that are built all stand at 100%, so among many only the others say something.
    open_sites = candidates[~candidates["built"]]
    only_open = not few and len(open_sites) > 0 and candidates["built"].sum() > CANDIDATES_DRAWN / 2
    shown = open_sites if only_open else candidates
    shown = shown if few else shown.groupby("technology").head(each).head(CANDIDATES_DRAWN)
    figure, (axes,) = style.new_figure(height=0.95 + 0.19 * len(shown))
    shares = 100 * shown["break_even_share"]
    marks = [", built" if built else "" for built in shown["built"]]
    labels = shown["break_even_share"].map(percent) + marks
    shades = shown["technology"].map(colours)
    bars = plots.labelled_bars(axes, shown["name"], shares, labels, shades)
    pays = axes.axvline(100, color=style.GREY, linewidth=0.8, linestyle="--")
    axes.set_xlim(right=1.16 * max(100, shares.max()))
    axes.set_xlabel("Break-even cost (% of the cost in the study)")
    style.legend(figure, {**dict(zip(shown["technology"], bars, strict=True)), "Just pays": pays})
    which = "the candidates" if few else "the best sites of each technology"
    which += ", among those that are not built" if only_open else ""
    return Figure("break-even", f"Break-even cost of {which}.", figure, candidates)
