"""One small random study for each seed, with the ways in which it is planned and dispatched."""

from dataclasses import dataclass

import pandas as pd

from tests.random_studies.dice import FAMILY, Row, plain, rounded
from tests.random_studies.draw_bills import draw_bills
from tests.random_studies.draw_extensions import RANGES, SCALED, extend
from tests.random_studies.draw_networks import draw_risk, enrich
from tests.random_studies.draw_sectors import draw_rules, draw_sectors
from tests.random_studies.draw_sites import draw_islands, draw_markets, draw_sites
from tests.random_studies.draw_system import Frame, draw_system
from tests.random_studies.reference_network import buses_of
from tests.random_studies.reference_units import COMMITMENT_KEYS

THEMES = {
    "surplus": "spilling is costly or forbidden, and the wind comes at the very end",
    "peak": "one peak far above the only unit, with reserves and a fixed cost",
    "wires": "lines to expand",
    "negative": "a farm with a marginal cost draws power, so that costs fall below zero",
    "units": "several committed units",
    "sites": "five candidates, so that they are screened",
    "grid": "a fixed DC grid, whose lines can be added lazily",
    "any": "no leaning",
}
"""Families take turns at these. Each makes a rare meeting of features likely."""
FOCUSES = ("stores", "market", "wear", "tariff", "fleets", "prices", "everything")
"""From `FIRST_EXTENDED` on, families also take turns at these, and so pair each with each theme."""
FIRST_EXTENDED = 2000
TOPICS = (
    *("generation", "links", "security", "units", "losses"),
    *("risk", "candidates", "security", "mixed"),
)
"""From `FIRST_ENRICHED` on, families take turns at these too, and only some have a focus."""
FIRST_ENRICHED = 4000
SUBJECTS = {
    "bills": draw_bills,
    "sites": draw_sites,
    "markets": draw_markets,
    "islands": draw_islands,
    "sectors": draw_sectors,
    "rules": draw_rules,
}
"""From `FIRST_RULED` on, each thousand seeds have one of these in place of a topic."""
FIRST_RULED = 10_000
MIDDLE = pd.Timestamp("2021-02-01")
"""Each period is centred here, so that its halves are two days and two months."""
AS_IF_LARGE = "as if large"
"""The default route, at the `thresholds` of the draw."""
SECONDS = 15
"""The time limit of a solve. Few draws reach it, and their answers must still be true."""


@dataclass(frozen=True)
class Draw:
    frame: Frame
    study: dict
    """As a study file has it, without `invest` and `dispatch`."""
    routes: dict[str, dict]
    """Ways to plan it: each is an `invest` section, which may hold the study's `bound`."""
    dispatches: dict[str, dict]
    """Ways to operate it: each is a `dispatch` section."""

    @property
    def thresholds(self):
        """Low enough that these few steps are planned as a year on a grid would be."""
        low = self.frame.row("thresholds", small_columns=0, branching_steps=0, sampled_hours=0.1)
        low |= {"shortest_block_hours": self.frame.steps * self.frame.step_hours / 2}
        for key in ("few_sizes", "few_candidates"):
            low.own(key, 0.6, (0,))
        return dict(low)

    @property
    def near_optimal(self):
        """The ranges of one candidate and of its technology, or of all of either."""
        stores = self.study["system"]["storage"]
        asked = self.frame.row("near_optimal", time_limit_seconds=SECONDS)
        row = asked.own_dice("row").choice([row for row in stores if "power_mw" not in row])
        asked.own("slack", 1, (0.002, 0.02, 0.3))
        asked.own("tolerance", 0.5, (1e-4, 0.1))
        asked.own("candidates", 0.8, ([], [row["name"]]))
        asked.own("technologies", 0.7, ([row.get("technology", row["name"])],))
        return dict(asked)

    def document(self, route="direct", dispatch="default"):
        invest = dict(self.routes[route])
        dispatch = "default" if invest.get("combine") == "apart" else dispatch  # it has no windows
        bound = {"bound": invest.pop("bound")} if "bound" in invest else {}
        bound["finance"] = {"size_for": "annual_cost"}  # the reference knows no cash flow
        return self.study | bound | {"invest": invest, "dispatch": self.dispatches[dispatch]}


def draw(seed):
    frame = _frame(seed)
    system, scenarios = draw_system(frame), _scenarios(frame)
    if frame.focus:
        extend(frame, system)
    if frame.topic:
        enrich(frame, system)
    if frame.subject:
        SUBJECTS[frame.subject](frame, system)
    for store in system["storage"]:
        if not {"power_mw", "energy_cost", "energy_overnight_cost"} & set(store):
            store["energy_cost"] = 0
    names = set(_series_named(system))
    for member in scenarios.get("members", ()):
        member["use"] = {old: new for old, new in member["use"].items() if old in names}
    names |= {new for member in scenarios.get("members", ()) for new in member["use"].values()}
    study = {
        "name": f"draw-{seed}",
        "description": f"A random study: {THEMES[frame.theme]}.",
        "step": f"{round(60 * frame.step_hours)}min",
        "series": {name: _series(frame, name) for name in sorted(names)},
        "system": system,
        "scenarios": scenarios,
    }
    routes = _routes(frame, system)
    if risk := frame.topic and draw_risk(frame):
        study["risk"] = risk
        routes = {name: route for name, route in routes.items() if route["method"] == "joint"}
    dispatches = _dispatches(frame)
    if "custom" in system:
        routes.pop("bound", None)
        for key in ("follow_plan", "end_target", "end_value"):
            dispatches["short windows"].pop(key, None)
    return Draw(frame, plain(study), plain(routes), plain(dispatches))


def _series_named(part):
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(value, dict | list):
            yield from _series_named(value)
        elif key == "series" or value in RANGES or (key, value) == ("availability", "wind"):
            yield value


def _frame(seed):
    theme = list(THEMES)[seed // FAMILY % len(THEMES)]
    row = Row(seed, "frame")
    pick = row.family_dice("frame").choice
    buses = {"wires": (2, 3), "grid": (2, 3, 3), "sites": (3,), "any": (1, 2, 3)}
    topic = TOPICS[(seed - FIRST_ENRICHED) // FAMILY % len(TOPICS)] * (seed >= FIRST_ENRICHED)
    subject = list(SUBJECTS)[(seed - FIRST_RULED) // 1000 % len(SUBJECTS)] * (seed >= FIRST_RULED)
    topic = "" if subject else topic
    if theme != "sites" and topic in ("links", "losses", "mixed"):
        buses[theme] = (2, 3)
    elif theme != "sites" and topic in ("candidates", "security"):
        buses[theme] = (2, 3, 3, 4)
    focused = seed >= FIRST_EXTENDED and (not topic or row.family_chance("focus", 0.35))
    return Frame(
        seed,
        theme,
        mw=pick((1, 1, 1, 30, 1e-3, 1e3)),
        steps=6 if theme == "sites" or topic else pick((6, 6, 8)),
        step_hours=pick((0.5, 1, 2, 12) if subject == "bills" else (0.5, 1, 1, 2)),
        buses=tuple("abcd"[: pick(buses.get(theme, (1, 1, 2)))]),
        focus=FOCUSES[seed // FAMILY % len(FOCUSES)] if focused else None,
        topic=topic or None,
        subject=subject or None,
        late_steps=int(subject in ("sites", "markets") and row.family_chance("late", 0.5)),
    )


def _scenarios(frame):
    dice = frame.row("scenarios").own_dice("members")
    odds = dice.choice([(), (), (), (0.5, 0.5), (0.9, 0.1), (1, 0), (0.2, 0.5, 0.3)])
    if frame.topic == "risk":
        odds = dice.choice([(0.5, 0.5), (0.9, 0.1), (0.2, 0.5, 0.3), (0.7, 0, 0.3)])
    if not odds:
        return {"method": "observed"}
    members = [{"name": f"s{k}", "probability": p, "use": {}} for k, p in enumerate(odds)]
    for k, member in enumerate(members[1:], start=2):
        swapped = dice.choice((["load"], ["wind"], ["load", "sun"]))
        swapped += [name for name in RANGES if frame.row(name).own_chance(k, 0.5)]
        member["use"] = {name: f"{name} {k}" for name in swapped}
    return {"method": "given", "members": members}


def _series(frame, name):
    dice, steps, kind = frame.row(name).own_dice("values"), frame.steps, name.split()[0]
    shape = dice.choice(("rough", "rough", "rough", "calm half", "late", "dips"))
    leanings = {("surplus", "wind"): "late", ("peak", "load"): "peak", ("negative", "sun"): "draws"}
    if (frame.theme, kind) in leanings and dice.random() < 0.7:
        shape = leanings[frame.theme, kind]
    values = [dice.random() for _ in range(steps)]
    if shape == "calm half":
        values = [value * (t >= steps // 2) for t, value in enumerate(values)]
    elif shape == "late" and kind != "load":
        values = [0.2 * value for value in values[:-2]] + [1, 1]
    elif shape == "peak":
        values = [0.05 * value for value in values]
        values[dice.randrange(1, steps)] = 1
    elif shape == "dips" and frame.theme != "surplus":
        values[dice.randrange(steps)] = dice.choice((-0.01, -0.2))
    elif shape == "draws":
        values = [-0.4 * value for value in values]
    if kind == "service":
        values = [float(value > 0.3) for value in values]
    elif kind in RANGES:
        (least, most), times = RANGES[kind], frame.mw if kind in SCALED else 1
        values = [rounded(round(least + max(v, 0) * (most - least), 1) * times) for v in values]
    else:
        values = [round(value * (10 if kind == "load" else 1), 2) + 0.0 for value in values]
    start = MIDDLE - pd.Timedelta(hours=frame.step_hours * (steps / 2 - frame.late_steps))
    return {
        "values": values,
        "start": f"{start:%Y-%m-%d %H:%M}",
        "step": f"{round(60 * frame.step_hours)}min",
        "clean": False,
        "signed": True,
    }


def _solved(frame, label, **keys):
    section = frame.row(label, time_limit_seconds=SECONDS, **keys)
    section.own("gap", 0.5, (1e-5, 1e-3, 0.02))
    return section


def _sized(frame, label, method="joint", **keys):
    section = _solved(frame, label, method=method, **keys)
    section.own("branch", 0.8, (False, False, True))
    return section


def _routes(frame, system):
    """Blocks, windows, days and months are all half the period, and so share one matrix."""
    half = frame.steps * frame.step_hours / 2
    routes = {
        "direct": _solved(frame, "direct", method="joint", route="direct"),
        "decomposed": _sized(frame, "decomposed", route="decomposed"),
        "interior": _sized(frame, "interior", route="interior"),
        "blocks": _sized(frame, "blocks", block_hours=half),
    }
    routes[AS_IF_LARGE] = _sized(frame, AS_IF_LARGE)
    routes[AS_IF_LARGE].own("branch", 1, (False, False, False, True))
    if system.get("flow") == "dc" and system["lines"]:
        routes["lazy lines"] = _sized(frame, "lazy lines", lazy_lines=True)
        routes["lazy lines"].own("route", 0.3, ("decomposed",))
    only_joint = frame.subject == "rules" or "step_weights" in system
    refused = system.get("technology_limits") or _must_be_built(system) or only_joint
    if frame.theme != "sites" and not refused:  # each candidate has a matrix of its own
        routes["search"] = _search(frame, system)
    committed = any(set(unit) & set(COMMITMENT_KEYS) for unit in system["generators"])
    if committed and (frame.focus or frame.topic):
        routes["bound"] = _bounded(frame, half)
    methods = (_fixed,) if frame.late_steps or only_joint else (_fixed, _monthly, _daily)
    other = frame.row("other").own_dice("method").choice(methods)(frame, system)
    billed = any({"tariff", "demand_charge"} & set(row) for row in system.get("connections", ()))
    if billed and other["method"] == "daily":  # which would bill each day alone, and is refused
        other = _monthly(frame, system)
    if billed and other.get("combine") == "apart" and _spans_months(system):
        other["combine"] = "mean"
    return routes | {other["method"]: other}


def _spans_months(system):
    tariffs = [row["tariff"] for row in system["connections"] if "tariff" in row]
    ratchets = any("ratchet_share" in charge for each in tariffs for charge in each["demand"])
    keys = {"export", "minimum_per_year", "coincident"}
    return ratchets or any(keys & set(each) for each in tariffs)


def _bounded(frame, half):
    """A plan that is left with a gap, for the `bound` section to narrow."""
    route = frame.row("bounded", method="joint", route="decomposed", branch=False, gap=1e-5)
    route["time_limit_seconds"], route["bound"] = SECONDS, frame.row("bound", time_limit_seconds=1)
    route["bound"].own("block_hours", 0.75, (half,))
    return route


def _candidate_names(system):
    names = []
    for row in system["storage"]:
        buses = buses_of(system, row.get("carrier")) if row["bus"] == "all" else row["bus"]
        if "power_mw" not in row:
            several = not isinstance(buses, str)
            names += [f"{row['name']} {bus}" for bus in buses] if several else [row["name"]]
    return names


def _must_be_built(system):
    stores = system["storage"]
    return [row["name"] for row in stores if "min_level_mwh" in row and "power_mw" not in row]


def _size(frame, label, name):
    size = frame.row(f"{label} {name}", name=name)
    size.own("power_mw", 1, (0.5, 3, 9), frame.mw)
    size.own("energy_mwh", 1, (1, 6, 30), frame.mw)
    return size


def _search(frame, system):
    search = _solved(frame, "search", method="search")
    search.own("surface", 0.85, ("full",))
    for key, axes in (("power_mw", ([2], [1, 4], [0, 2])), ("energy_mwh", ([4], [2, 8]))):
        search[key] = [rounded(size * frame.mw) for size in search.own_dice(key).choice(axes)]
    # These add rows to the search's table, and must leave its answer alone.
    name = search.own_dice("name").choice(_candidate_names(system))
    search.own("also_price", 0.15, ([_size(frame, "also", name)],))
    search.own("sensitivity_of", 1, (name,))
    rows = (row for row in system["storage"] if f"{name} ".startswith(f"{row['name']} "))
    if "lifetime_years" in max(rows, key=lambda row: len(row["name"])):
        search.own("lifetimes_years", 0.5, ([5, 30],))
    if search.family_chance("efficiencies", 0.1):
        search.own("efficiencies", 0.3, ([0.8],))
    return search


def _fixed(frame, system):
    fixed = frame.row("fixed", method="fixed")
    names = [name for name in _candidate_names(system) if fixed.own_chance(name, 0.7)]
    names += [name for name in _must_be_built(system) if name not in names]
    fixed["storage"] = [_size(frame, "fixed", name) for name in names]
    for size in fixed["storage"]:
        row = next(row for row in system["storage"] if size["name"].startswith(row["name"]))
        if {"charge_power_cost", "charge_power_overnight_cost"} & set(row):
            size.own("charge_power_mw", 0.6, (0, 1, 5), frame.mw)
    for row in system.get("connections", ()):
        limits = frame.row(f"fixed {row['name']}", name=row["name"])
        for way in ("import", "export"):
            if f"{way}_expansion_cost" in row:
                limits.own(f"{way}_mw", 0.7, (rounded(row.get(f"{way}_mw", 0) + 2 * frame.mw),))
        fixed.setdefault("connections", []).append(limits)
    tables = [("lines", "capacity_mw"), ("renewables", "scale")]
    for table, key in tables + [("generators", "capacity_mw")] * bool(frame.topic or frame.subject):
        fixed[table] = [
            {"name": row["name"], key: rounded(row.get(key, 0) + 3 * frame.mw)}
            for row in system[table]
            if any(each.startswith("expansion") for each in row)
            and fixed.own_chance(row["name"], 0.7)
        ]
    return fixed


def _daily(frame, system, method="daily"):
    section = _sized(frame, method, method)
    section.own("route", 0.2, ("direct", "decomposed"))
    section.own("lazy_lines", 0.2, (False,))
    return section


def _monthly(frame, system):
    section = _daily(frame, system, "monthly")
    section.own("combine", 1, ("mean", "max", "quantile", "apart", "apart"))
    if (frame.focus or frame.topic) and section.own_chance("improve", 0.5):
        section["combine"] = "improve"
    section.own("quantile", 0.5 * (section["combine"] == "quantile"), (0.25, 0.9))
    section.own("days", 0.2, (1, 31))
    return section


def _dispatches(frame):
    half = frame.steps * frame.step_hours / 2
    short = _solved(frame, "short windows", planning_hours=half)
    # Only these leave a last window as long as the others.
    short.own("execution_hours", 1, (half, half, frame.step_hours))
    short.own("follow_plan", 0.3, (False,))
    short.own("end_target", 0.4, (0, 0.5, 1, "plan"))
    short.own("end_value", 0.3, (0, 40, 5000))
    return {"default": {}, "short windows": short}
