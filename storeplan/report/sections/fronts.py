"""A sweep along a numeric axis, as curves on a true scale: such as cost against CO2."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from storeplan.experiments.instance_totals import EMITTED, TOTAL_MW, TOTAL_MWH
from storeplan.report import plots, style
from storeplan.report.blocks import Figure
from storeplan.report.built import distinct_colours
from storeplan.report.grey import MARKERS
from storeplan.report.wording import heading, money_unit
from storeplan.study.overrides import sweep_instances
from storeplan.study.schema.study import Study

MOST_CURVES, MOST_TECHNOLOGIES = 6, 6
LEAST_CHANGE = 1e-4
"""A column that varies by less than this share of its largest value is not drawn."""
UNITS = {
    "cap_t_per_year": "t per year",
    "co2_price": "{} per t",
    "power_cost": "{} per MW and year",
    "energy_cost": "{} per MWh and year",
    "expansion_cost": "{} per MW and year",
    "power_overnight_cost": "{} per MW",
    "energy_overnight_cost": "{} per MWh",
    "expansion_overnight_cost": "{} per MW",
    **dict.fromkeys(("marginal_cost", "unserved_cost", "price", "import_price"), "{} per MWh"),
    **dict.fromkeys(("export_price", "charge_cost", "discharge_cost"), "{} per MWh"),
}
"""The units of the keys that are often swept. A key that ends in `_mw` or the like has its own."""


@dataclass(frozen=True, eq=False)
class Front:
    """The instances in the order of one numeric axis. Each setting of the others is a curve."""

    study: Study
    table: pd.DataFrame
    axis: str
    key: str
    """The key of the study that the axis moves, and the column of its values."""
    curves: pd.Series
    """For each row of the table, the label of its curve."""

    @classmethod
    def of(cls, study: Study, table: pd.DataFrame) -> "Front | None":
        """Along the numeric axis that has most values. None if there would be too many curves."""
        keys = {
            name: axis.set if isinstance(axis.set, str) else axis.set[0]
            for name, axis in study.sweep.items()
        }
        numbers = table.select_dtypes("number").dropna(axis=1)
        counts = {name: numbers[key].nunique() for name, key in keys.items() if key in numbers}
        if max(counts.values(), default=0) < 2:
            return None
        along = max(counts, key=lambda name: counts[name])
        others = [
            ", ".join(f"{name}: {label}" for name, label in labels.items() if name != along)
            for labels, _ in sweep_instances(study)
        ]
        if len(set(others)) > MOST_CURVES:
            return None
        table = table.sort_values(keys[along], kind="stable")
        curves = table["instance"].map(dict(enumerate(others, start=1)))
        return cls(study, table, along, keys[along], curves)

    @property
    def label(self) -> str:
        last = self.key.rsplit(".", 1)[-1]
        unit = UNITS.get(last, "").format(self.study.currency) or heading(last).partition("(")[2]
        name = heading(self.axis).split(" (")[0].replace("Co2", "CO₂")
        return f"{name} ({unit.removesuffix(')')})" if unit else name

    def varies(self, column: str) -> bool:
        values = self.table.get(column, pd.Series(dtype=float)).dropna()
        return len(values) > 1 and np.ptp(values) > LEAST_CHANGE * values.abs().max() + 1e-6

    def scaled(self, column: str) -> tuple[pd.Series, str]:
        """A column ready for an axis, and the axis's label."""
        values, currency = self.table[column], self.study.currency
        unit, name = money_unit(values.abs().max(), "t" if column == EMITTED else currency)
        if label := {
            "objective": f"Cost ({name} per year)",
            "npv": f"Net present value ({name})",
            EMITTED: f"CO₂ emitted ({name} per year)",
        }.get(column):
            return values / unit, label
        return values, {
            "co2_shadow_price": f"Shadow price of CO₂ ({currency} per t)",
            "unserved_mwh_per_year": "Unserved energy (MWh per year)",
        }.get(column, self.label)

    def draw(self, axes: Axes, x: str, y: str) -> None:
        (across, x_label), (up, y_label) = self.scaled(x), self.scaled(y)
        for n, label in enumerate(self.curves.sort_index().unique()):
            rows = self.curves == label
            axes.plot(across[rows], up[rows], marker=MARKERS[n], c=style.PALETTE[n], label=label)
        if (unproven := self.table["status"] != "optimal").any():
            plots.rings(axes, across[unproven], up[unproven], "Not proven optimal", size=8)
        axes.set(xlabel=x_label, ylabel=y_label)


def front_figures(front: Front) -> Iterator[Figure]:
    if front.varies(EMITTED):
        columns = ["objective", *filter(front.varies, ["co2_shadow_price"])]
        caption = "The cost against the CO₂ that is emitted. Each mark is a plan that was solved."
        yield _curves(front, "sweep_front", caption, EMITTED, columns)
    more = filter(front.varies, ["npv", EMITTED, "unserved_mwh_per_year"])
    caption = f"The results along the axis {front.axis}. Each mark is a plan that was solved."
    yield _curves(front, "sweep_curve", caption, front.key, ["objective", *more])
    if front.curves.nunique() == 1 and (figure := _technologies(front)):
        yield figure


def _panels(count: int) -> tuple:
    figure, panels = style.panel_grid(count, 3 if count == 3 else 2, 2.1 if count > 1 else 2.4)
    for axes in panels:
        axes.xaxis.set_major_formatter(style.plain_ticks())
        axes.grid(True, axis="x")
    return figure, panels


def _curves(front: Front, name: str, caption: str, x: str, columns: list[str]) -> Figure:
    figure, panels = _panels(len(columns))
    for axes, column in zip(panels, columns, strict=True):
        front.draw(axes, x, column)
    style.legend(figure)
    data = front.table[list(dict.fromkeys(["instance", front.key, x, *columns, "status"]))]
    return Figure(name, caption, figure, data.assign(curve=front.curves))


def _technologies(front: Front) -> Figure | None:
    """The capacity of each technology that the axis moves."""
    table, shown = front.table, dict[str, Mapping[str, str]]()
    for ending, label in ((TOTAL_MW, "Capacity (MW)"), (TOTAL_MWH, "Storage (MWh)")):
        moved = [key for key in table if key.endswith(ending) and front.varies(key)]
        if largest := table[moved].max().nlargest(MOST_TECHNOLOGIES).index.tolist():
            shown[label] = {key: key.removesuffix(ending) for key in largest}
    if not shown:
        return None
    names = list(dict.fromkeys(name for own in shown.values() for name in own.values()))
    colours = distinct_colours(front.study, names)
    figure, panels = _panels(len(shown))
    for axes, (label, own) in zip(panels, shown.items(), strict=True):
        for key, name in own.items():
            marker = MARKERS[names.index(name) % len(MARKERS)]
            axes.plot(table[front.key], table[key], marker=marker, c=colours[name], label=name)
        axes.set(xlabel=front.label, ylabel=label, ylim=(0, None))
    style.legend(figure)
    columns = [front.key, *(key for own in shown.values() for key in own)]
    caption = f"What stands of each technology that the axis {front.axis} moves."
    return Figure("sweep_technologies", caption, figure, table[columns])
