"""How the controllers protect the line, and how the battery smooths the wind."""

import numpy as np
import pandas as pd

from storeplan.deferral.battery import overload_mw
from storeplan.deferral.operation import OperatedOption
from storeplan.deferral.site import deferral_of
from storeplan.report.blocks import Block, Figure, Heading, ReportSection, Text
from storeplan.report.deferral.flows import draw_limits, flow_figure, time_axis
from storeplan.report.deferral.verdict import by_case
from storeplan.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LIGHT,
    ORANGE,
    PINK,
    SKY,
    legend,
    new_figure,
)
from storeplan.report.wording import number, percent
from storeplan.results import Results
from storeplan.study.schema.deferral import Deferral

CLOSE_UP_HOURS = 18  # on either side
SMOOTHING_HOURS = 3
LEAST_STEPS = 12
STANCES = {
    "full": "full",
    "empty": "empty",
    "turning": "full or empty as the flow turns",
    "half": "half full",
}


def operation_sections(results: Results) -> list[ReportSection]:
    """A section for each case that was operated, then one on smoothing."""
    spec = deferral_of(results.study)
    runs = [OperatedOption(**about) for about in results.summary["deferral"]["operated"]]
    if not runs:
        return []
    table = pd.read_parquet(results.folder / "operation.parquet").set_index("time")
    cases: dict[str, list[Block]] = {}
    smoothing: list[Block] = []
    for run in runs:
        steps = table[(table["case"] == run.case) & (table["stage"] == run.stage)]
        steps = steps.drop(columns=["case", "stage"]).dropna(axis=1, how="all")
        if not run.hvac_control:
            steps = steps.drop(columns=steps.filter(regex="^(hvac|thermostat)_mw$|_c$").columns)
        name = f"{run.case}, {run.stage}"
        flows = {"unmanaged_flow_mw": ("unmanaged", ORANGE), "flow_mw": ("managed", BLUE)}
        caption = f"The flow in {name}: each day's range, and the hours spent at each level."
        cases.setdefault(run.case, []).extend(
            [
                Heading(run.stage),
                Text(f"{_standing(results, run)} {_account(run, steps)}"),
                flow_figure(f"flow {name}", caption, steps, flows, spec.limit_mw),
                _close_up(name, steps, spec),
            ]
        )
        if spec.battery.smoothing_minutes and run.power_mw:
            smoothing.append(Text(f"In {name}, {_smoothing_account(run)}"))
            if run.smoothing_below_mw is not None:
                smoothing.append(_smoothing(name, steps, spec))
    sections = [ReportSection(f"Operation: {case}", blocks) for case, blocks in cases.items()]
    return sections + ([ReportSection("Wind smoothing", smoothing)] if smoothing else [])


def _standing(results: Results, run: OperatedOption) -> str:
    stages = dict(by_case(results, "verdict"))[run.case]
    if stages.loc[stages["stage"] == run.stage, "pays"].all():
        return "With this remedy, the upgrade is put off at a saving."
    return "The upgrade is the better choice here. This is the cheapest way to do without it."


def _account(run: OperatedOption, steps: pd.DataFrame) -> str:
    size = f"{number(run.power_mw, 6)} MW and {number(run.energy_mwh, 6)} MWh"
    means = ["HVAC control"] if run.hvac_control else []
    means += [f"{size} of {run.technology}"] if run.power_mw else []
    before, after = (number(steps[c].abs().max(), 4) for c in ("unmanaged_flow_mw", "flow_mw"))
    text = f"With {' and '.join(means)}, the largest flow falls from {before} to {after} MW."
    if run.power_mw:
        text += f" The battery waits {STANCES[run.stance]}, and works for "
        text += f"{number(run.battery_hours)} h."
    if run.hvac_control and steps["thermostat_mw"].any():
        change = steps["hvac_mw"].sum() / steps["thermostat_mw"].sum() - 1
        more = "more" if change >= 0 else "less"
        text += f" Control makes the units use {percent(abs(change), 2)} {more} electricity."
    return text


def _smoothing_account(run: OperatedOption) -> str:
    if run.smoothing_below_mw is None:
        return "the battery has nothing to spare: any smoothing would leave an overload."
    return (
        f"the battery can smooth while the flow is below {number(run.smoothing_below_mw)} MW, and "
        f"still leaves no overload. The mean change from step to step is "
        f"{number(run.wind_ramp_mw)} MW for the wind alone, and {number(run.smoothed_ramp_mw)} MW "
        "with the battery."
    )


def _around(steps: pd.DataFrame, centre: int, hours: float) -> pd.DataFrame:
    reach = max(LEAST_STEPS, round(pd.Timedelta(hours=hours) / (steps.index[1] - steps.index[0])))
    return steps.iloc[max(0, centre - reach) : centre + reach + 1]


def _hardest(steps: pd.DataFrame, beyond_mw: np.ndarray) -> int:
    """The step in which covering an overload takes the battery nearest to a limit."""
    side = np.sign(beyond_mw)
    covering = side * steps["battery_mw"].to_numpy() > 0
    soc = steps["soc"].to_numpy()
    depth = np.where(side > 0, soc.max() - soc, soc - soc.min())
    return int(np.where(covering, depth, 0).argmax() if covering.any() else soc.argmin())


def _at_ends(steps: pd.DataFrame) -> pd.Index:
    """Charge and temperature are those at a step's end."""
    return steps.index + (steps.index[1] - steps.index[0])


def _close_up(name: str, steps: pd.DataFrame, spec: Deferral) -> Figure:
    beyond_mw = overload_mw(steps["unmanaged_flow_mw"].to_numpy(), spec.limit_mw)
    centre, event = int(abs(beyond_mw).argmax()), "the largest overload"
    if "soc" in steps:
        centre, event = _hardest(steps, beyond_mw), "the battery's hardest task"
    shown = _around(steps.assign(overload_mw=beyond_mw), centre, CLOSE_UP_HOURS)
    shown = shown.drop(columns=["smoothing_battery_mw", "smoothing_soc"], errors="ignore")
    panels = 2 + 2 * ("hvac_mw" in shown) + 2 * ("soc" in shown)
    figure, rows = new_figure(panels, height=0.9 + 0.98 * panels, sharex=True)
    times, free = shown.index, iter(rows)
    axes = next(free)
    axes.step(times, shown["unmanaged_flow_mw"], where="post", color=ORANGE, label="unmanaged")
    axes.step(times, shown["flow_mw"], where="post", color=BLUE, label="managed")
    draw_limits(axes, spec.limit_mw, shown["unmanaged_flow_mw"])
    axes.set_ylabel("Flow from\ngrid (MW)")
    axes = next(free)
    axes.fill_between(times, abs(shown["overload_mw"]), step="post", color=ORANGE, linewidth=0)
    axes.set_ylabel("Overload\n(MW)")
    if spec.hvac and "hvac_mw" in shown:
        axes = next(free)
        axes.step(times, shown["thermostat_mw"], where="post", color=ORANGE, linewidth=0.8)
        axes.step(times, shown["hvac_mw"], where="post", color=BLUE, linewidth=0.8)
        axes.set_ylabel("HVAC (MW)")
        axes, ends = next(free), _at_ends(shown)
        coldest, warmest = shown["coldest_c"], shown["warmest_c"]
        axes.fill_between(ends, coldest, warmest, color=LIGHT, linewidth=0, label="all rooms")
        for _, room_c in shown.filter(like="room_").items():
            axes.plot(ends, room_c, color=GREEN, linewidth=0.6, label="sample rooms")
        for edge_c in (spec.hvac.comfort_min_c, spec.hvac.comfort_max_c):
            axes.axhline(edge_c, color=GREY, linewidth=0.8, linestyle=":", label="limits")
        axes.set_ylabel("Rooms (°C)")
    if "soc" in shown:
        _battery(list(free), shown["battery_mw"], shown["soc"], spec)
    time_axis(rows[-1], times)
    figure.align_ylabels()
    legend(figure)
    caption = f"Around {event} in {name}. Positive battery power is discharge."
    return Figure(f"overload {name}", caption, figure, shown.reset_index())


def _battery(rows: list, power_mw: pd.Series, soc: pd.Series, spec: Deferral) -> None:
    power, charge = rows
    power.fill_between(power_mw.index, power_mw, step="post", color=PINK, linewidth=0)
    power.set_ylabel("Battery (MW)")
    charge.plot(_at_ends(soc.to_frame()), 100 * soc, color=PINK)
    for share in (spec.battery.soc_min, spec.battery.soc_max):
        charge.axhline(100 * share, color=GREY, linewidth=0.8, linestyle=":", label="limits")
    charge.set(ylabel="Charge (%)", ylim=(-3, 103))


def _smoothing(name: str, steps: pd.DataFrame, spec: Deferral) -> Figure:
    columns = steps[["wind_mw", "smoothing_battery_mw", "smoothing_soc"]]
    columns = columns.assign(smoothed_mw=steps["wind_mw"] + steps["smoothing_battery_mw"])
    gain = columns["wind_mw"].diff().abs() - columns["smoothed_mw"].diff().abs()
    gains = gain.fillna(0).rolling(pd.Timedelta(hours=2 * SMOOTHING_HOURS), center=True).sum()
    shown = _around(columns, int(gains.argmax()), SMOOTHING_HOURS)
    figure, rows = new_figure(3, height=4.0, sharex=True, height_ratios=[2, 1, 1])
    rows[0].step(shown.index, shown["wind_mw"], where="post", color=SKY, label="wind")
    rows[0].step(shown.index, shown["smoothed_mw"], where="post", color=INK, label="with battery")
    rows[0].set_ylabel("Output (MW)")
    _battery(rows[1:], shown["smoothing_battery_mw"], shown["smoothing_soc"], spec)
    time_axis(rows[-1], shown.index)
    figure.align_ylabels()
    legend(figure)
    caption = f"Smoothing in {name}, in the hours where it does most."
    return Figure(f"smoothing {name}", caption, figure, shown.reset_index())
