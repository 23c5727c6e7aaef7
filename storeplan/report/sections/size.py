"""Why the plan has this size: the value at other sizes, and the limits that hold it back."""

import pandas as pd

from storeplan.economics.comparison import SAMPLE_GAIN
from storeplan.economics.own_plan import stores
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.built import farms
from storeplan.report.carriers import carriers_at
from storeplan.report.wording import money, money_unit, number, percent
from storeplan.results import Results

SIZES = {
    "power": ("power_mw", "Power of the storage (MW)"),
    "energy": ("energy_mwh", "Energy of the storage (MWh)"),
    "both": ("energy_mwh", "Energy of the storage (MWh), with its power in step"),
}
"""For each way in which the size was varied, its column and the label of its axis."""
LIMITS = {
    "max_power_mw": "The power of {}",
    "max_charge_power_mw": "The charging power of {}",
    "max_energy_mwh": "The energy of {}",
    "import_mw": "The import at {}",
    "max_import_mw": "The import at {}",
    "export_mw": "The export at {}",
    "max_export_mw": "The export at {}",
    "connection_mw": "The connection of {}",
    **dict.fromkeys(("min_mw", "min_mwh"), "The least amount of {}"),
    **dict.fromkeys(("at_least", "at_most"), "The relation {}"),
}
"""What a limit is called, by its key. Any other limits the size of its asset."""


def size_section(results: Results) -> ReportSection | None:
    """The value at other sizes, and the limits that hold the plan back."""
    values, limits = results.table("size_values"), results.table("limits")
    currency, blocks = results.study.currency, list[Block]()
    if values is not None:
        text = _on_sizes(values, currency)
        at = carriers_at(results.study.system)
        if stores(results).query("built")["bus"].map(at).nunique() > 1:
            text += " The stores of all carriers move in step, and the figure adds up their sizes."
        blocks += [Text(text), _size_figure(values, currency)]
    if limits is not None:
        blocks += _limit_blocks(_in_mw(results, limits), currency)
    return ReportSection("Why this size?", blocks) if blocks else None


def _on_sizes(values: pd.DataFrame, currency: str) -> str:
    """What the nearest sizes on either side are worth, beside the plan."""
    sentences: list[str] = []
    for varied, rows in values.groupby("varied", sort=False):
        size = rows[SIZES[str(varied)][0]]
        own = rows[rows["is_plan"]].iloc[0]
        share = size / size[rows["is_plan"]].iloc[0] - 1
        changes = [
            f"{'rises' if gain > 0 else 'falls'} by {money(abs(gain), currency)} with "
            f"{percent(abs(share[at]), 2)} {way} {'storage' if varied == 'both' else varied}"
            + ("" if rows["allowed"][at] else " (which the study does not allow)")
            for way, side in (("less", share < 0), ("more", share > 0))
            for at in share[side].abs().nsmallest(1).index
            for gain in [round(rows["npv"][at] - own["npv"], 2)]
        ]
        subject = "It" if sentences else "The net present value"
        sentences += [f"{subject} {', and '.join(changes)}."] if changes else []
    if (values["basis"] == "sample").any():
        sentences.append(
            f"These are estimates from a sample of days, so a gain below {percent(SAMPLE_GAIN)} of "
            "the capital does not count against the plan."
        )
    return " ".join(sentences)


def _size_figure(values: pd.DataFrame, currency: str) -> Figure:
    groups = values.groupby("varied", sort=False)
    figure, panels = style.new_figure(1, len(groups), 2.6, sharey=True)
    unit, unit_name = money_unit(values["npv"].abs().max(), currency)
    for axes, (varied, rows) in zip(panels, groups, strict=True):
        column, label = SIZES[str(varied)]
        x, y, own, barred = rows[column], rows["npv"] / unit, rows["is_plan"], ~rows["allowed"]
        axes.plot(x, y, "o-", color=style.BLUE, label="Sizes that were priced")
        if barred.any():
            axes.plot(x[barred], y[barred], "o", c=style.BLUE, mfc="w", label="Not allowed")
        plots.rings(axes, x[own], y[own], "This plan")
        axes.xaxis.set_major_formatter(style.plain_ticks())
        axes.margins(y=0.1)
        axes.set_xlabel(label)
    for axes in panels if style.is_narrow() else panels[:1]:
        axes.set_ylabel(f"Net present value\n({unit_name})")
    style.legend(figure)
    caption = "The project's value if its storage had another size, and all else stayed as planned."
    if (values["basis"] == "sample").any():
        caption += " The differences come from operating a sample of days."
    return Figure("value-by-size", caption, figure, values)


def _in_mw(results: Results, limits: pd.DataFrame) -> pd.DataFrame:
    """A farm's limit in MW. One that is not built, and not per unit, has no rating to go by."""
    if (table := farms(results)) is None:
        return limits
    rating = limits["name"].map(table.set_index("name")["mw_per_scale"])
    rating = rating.where((limits["unit"] == "scale") & (rating > 0))
    factor = rating.fillna(1.0)
    return limits.assign(
        limit=limits["limit"] * factor,
        unit=limits["unit"].mask(rating.notna(), "MW"),
        **{key: limits[key] / factor for key in ("yearly_worth", "npv_worth")},
    )


def _limit_blocks(limits: pd.DataFrame, currency: str) -> list[Block]:
    names = [
        LIMITS.get(key.rsplit(".", 1)[-1], "The size of {}").format(f'"{name}"')
        for key, name in zip(limits["key"], limits["name"], strict=True)
    ]
    units = limits["unit"].replace("scale", "units of scale")
    frame = pd.DataFrame({"what": names, "limit": limits["limit"].map(number) + " " + units})
    frame = frame.join(limits[["yearly_worth", "npv_worth", "key"]].dropna(axis=1, how="all"))
    first = limits.iloc[0]
    text = f"{names[0]} is at its limit of {frame['limit'].iloc[0]}."
    if pd.notna(first["npv_worth"]):
        unit = "unit of scale" if first["unit"] == "scale" else first["unit"]
        unit = "unit" if unit == "units" else unit
        lowered = first["key"].endswith((".min_mw", ".min_mwh", ".at_least"))
        text += (
            f" One {f'{unit} less' if lowered else f'more {unit}'} would be worth "
            f"{money(first['yearly_worth'], currency)} a year, or "
            f"{money(first['npv_worth'], currency)} over the project."
        )
    headings = {
        "what": "What is limited",
        "yearly_worth": f"One more unit ({currency}/year)",
        "npv_worth": f"Over the project ({currency})",
        "key": "Key of the study",
    }
    caption = (
        "The limits that hold the plan back. The worth of one more unit is net of what is then "
        "built, but not of what it costs to raise the limit. It holds for a small rise, or for "
        "a small fall of a least amount."
    )
    if (limits["basis"] == "foresight").any():
        text += " That is with foresight." * bool(pd.notna(first["npv_worth"]))
        caption += " It is that of an operator with foresight."
    return [Text(text), Table("limits", caption, frame, headings, folded=len(frame) == 1)]
