"""Which store does the days, and which the seasons."""

import numpy as np
import pandas as pd

from storeplan.economics.own_plan import proof_of, stores
from storeplan.model.solution.plan import Proof
from storeplan.report import plots, style
from storeplan.report.blocks import Figure, ReportSection, Text
from storeplan.report.built import NOISE, shown_rows, store_colours, study_colours
from storeplan.report.wording import percent
from storeplan.results import Results

BANDS = {
    "Up to a day": (24.0, "within a day", "#D7E8F4"),
    "Up to a week": (168.0, "over days", "#8FBEDD"),
    "Up to a month": (730.0, "over weeks", "#3383B8"),
    "Longer": (np.inf, "over seasons", "#0B3C5D"),
}
"""For each time that energy is held: its most hours, its phrase and its colour."""
MOST_PANELS = 4


def time_scales_section(results: Results) -> ReportSection | None:
    """How long each store holds its energy. None unless several were operated for over a day."""
    daily = results.summary["invest"]["part_noun"] == "day"
    if daily or results.study.system.step_weights or proof_of(results) is Proof.EACH_PERIOD:
        return None
    sized = shown_rows(results, stores(results))
    sized = sized[sized["energy_mwh"] > NOISE]
    if len(sized) < 2:
        return None
    schedule, step = results.schedule(), results.study.step_hours
    level = schedule["level"].isel(scenario=0).to_pandas()[sized["name"]]
    alone = len(sized) <= MOST_PANELS
    groups = sized["name" if alone else "technology"].to_numpy()
    cyclic = {store.name: store.cyclic for store in results.study.system.stores}
    limits = np.array([hours for hours, _, _ in BANDS.values()]) / step
    drawn = [drawn_by_age(level[name].to_numpy(), limits, cyclic[name]) for name in level]
    held = pd.DataFrame(drawn, columns=list(BANDS)).groupby(groups, sort=False).sum()
    held = held[held.sum(axis=1) > NOISE].head(MOST_PANELS)
    if len(held) < 2 or len(level) * step <= 24:
        return None
    shares = held.div(held.sum(axis=1), axis=0)
    levels = level.T.groupby(groups).sum().T[held.index]
    colours = (store_colours if alone else study_colours)(results.study)
    figure = _figure(levels, held, shares, colours, schedule.sizes["scenario"] > 1)
    return ReportSection("Days and seasons", [Text(_words(shares)), figure])


def drawn_by_age(level: np.ndarray, limits: np.ndarray, cyclic: bool) -> np.ndarray:
    """The energy that leaves a store, by the first of the `limits` on the steps that it stayed.

    The last energy in is the first out, so only what must stay long is counted as staying long.
    """
    if cyclic:  # from its lowest point, nothing is drawn that did not come in
        turned = np.roll(level, -level.argmin())
        level = np.append(turned, turned[0])
    drawn, layers = np.zeros(len(limits)), [(0, np.inf)]
    for step, change in enumerate(np.diff(level).tolist()):
        if change > 0:
            layers.append((step, change))
        while change < 0:
            since, amount = layers.pop()
            drawn[np.searchsorted(limits, step - since)] += min(amount, -change)
            if (change := change + amount) > 0:
                layers.append((since, change))
    return drawn


def _words(shares: pd.DataFrame) -> str:
    """Each store by the band in which half of its energy has left."""
    sentences = []
    for name, row in shares.iterrows():
        band = (row.cumsum() >= 0.5).idxmax()
        first, last = round(row.iloc[0], 2), round(row.iloc[-1], 2)
        text = (
            f'The store "{name}" works {BANDS[band][1]}: {percent(first)} of its energy '
            "leaves within a day"
        )
        sentences.append(text + (f", and {percent(last)} after a month or more." if last else "."))
    return " ".join(sentences)


def _figure(
    levels: pd.DataFrame,
    held: pd.DataFrame,
    shares: pd.DataFrame,
    colours: dict[str, str],
    several: bool,
) -> Figure:
    count = len(shares)
    figure, panels = style.new_figure(count, 2, 0.4 + 1.55 * count, width_ratios=(2.2, 1))
    for stored, bars, name in zip(panels[::2], panels[1::2], shares.index, strict=True):
        stored.fill_between(levels.index, levels[name], color=colours[name], linewidth=0)
        stored.set(title=style.shorten(name, 50), ylabel="Stored (MWh)", ylim=(0, None))
        stored.margins(x=0)
        own = 100 * shares.loc[name]
        labels, shades = [f"{share:.0f}%" for share in own], [band[2] for band in BANDS.values()]
        plots.labelled_bars(bars, BANDS, own, labels, shades)
        bars.set(xlim=(0, 122), xticks=(0, 50, 100), xlabel="Share of energy (%)")
        bars.set_title("Time in the store", weight="normal")
        plots.time_axis(stored, most=8)
    caption = (
        "Each store's level, and how long the energy that it gives has stayed in it. The last "
        "energy in is taken to be the first out."
    ) + " This is the first scenario." * several
    data = held.add_suffix(" (MWh)").rename_axis("store").reset_index()
    return Figure("time-scales", caption, figure, data)
