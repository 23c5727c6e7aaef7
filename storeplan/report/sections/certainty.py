"""How sure the project's value is: against each input, and over the scenarios."""

import numpy as np
import pandas as pd

from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.project import ProjectWords
from storeplan.report.sections.options import money_columns
from storeplan.report.wording import listing, money_unit, percent
from storeplan.results import Results


def certainty_section(results: Results) -> ReportSection | None:
    """How far each input moves the value, and its range over the scenarios."""
    project, blocks = ProjectWords(results), list[Block]()
    if not project.is_valued:
        return None
    if (tornado := results.table("tornado")) is not None:
        finding = Text(_on_inputs(project, tornado), in_summary=project.is_in_answer)
        blocks += [finding, _tornado(project, tornado)]
    if (scenarios := results.table("project_scenarios")) is not None:
        blocks += _scenario_blocks(project, scenarios)
    return ReportSection("How sure is it?", blocks) if blocks else None


def _on_inputs(project: ProjectWords, tornado: pd.DataFrame) -> str:
    first, npv = tornado.iloc[0], project.figures["npv"]
    low, high = sorted([first["npv_low"], first["npv_high"]])
    text = (
        f'The input that matters most is "{first["label"]}". A change of '
        f"{percent(first['high'] - 1)} either way puts the net present value between "
        f"{project.money(low)} and {project.money(high)}."
    )
    turns = tornado[(tornado[["npv_low", "npv_high"]] * np.sign(npv) < 0).any(axis=1)]
    sign = "negative" if npv > 0 else "positive"
    if turns.empty:
        return f"{text} No such change in one input makes it {sign}."
    labels = [f'"{label}"' for label in turns["label"]]
    return f"{text} Such a change in {listing(labels, last='or')} can make it {sign}."


def _tornado(project: ProjectWords, tornado: pd.DataFrame) -> Figure:
    figure, (axes,) = style.new_figure(height=1.0 + 0.24 * len(tornado))
    reach = tornado[["npv_low", "npv_high"]].abs().max().max()
    unit, unit_name = money_unit(reach, project.results.study.currency)
    middle, share = project.figures["npv"] / unit, percent(tornado["high"].iloc[0] - 1)
    for side, way, colour, shift in (
        ("low", "lower", style.ORANGE, -0.18),
        ("high", "higher", style.BLUE, 0.18),
    ):  # apart, since both may lie on one side
        change, rows = tornado[f"npv_{side}"] / unit - middle, np.arange(len(tornado)) + shift
        axes.barh(rows, change, 0.36, middle, color=colour, label=f"Input {share} {way}")
    axes.axvline(middle, color=style.INK, linewidth=0.8, label="As planned")
    plots.bar_rows(axes, tornado["label"])
    axes.use_sticky_edges = False
    axes.set_xlabel(f"Net present value ({unit_name})")
    style.legend(figure)
    caption = "The net present value of the same plan as each input moves alone."
    if (tornado["basis"] == "same operation").any():
        caption += " Prices move with the operation as it is."
    if (tornado["basis"] == "sample").any():
        caption += " Demand and output were operated on a sample of days."
    return Figure("tornado", caption, figure, tornado)


def _scenario_blocks(project: ProjectWords, scenarios: pd.DataFrame) -> list[Block]:
    own, currency = project.figures, project.results.study.currency
    cases = {"Expected": own, "P50": own["p50"], "P90": own["p90"]}
    columns = ["yearly_saving", "npv", "irr"]
    frame = pd.DataFrame([{key: case[key] for key in columns} for case in cases.values()])
    frame.insert(0, "case", list(cases))
    text = (
        f"Over the {len(scenarios):,} scenarios, the yearly saving is at least "
        f"{project.money(own['p50']['yearly_saving'])} with a chance of one half (P50), and at "
        f"least {project.money(own['p90']['yearly_saving'])} with a chance of nine in ten (P90)."
    )
    if len(scenarios) < 10:
        text += " With fewer than ten scenarios, P90 is little more than the worst of them."
    headings, formats = money_columns(currency)
    headings |= {"yearly_saving": f"Saving ({currency}/year)", "weight": "Probability"}
    formats |= {"weight": percent}
    caption = "The project if each of its years were like that scenario. Real years even out."
    return [
        Text(text, in_summary=project.is_in_answer),
        Table("p50-p90", caption, frame, headings, formats),
        Table("project-scenarios", "Each scenario.", scenarios, headings, formats, folded=True),
    ]
