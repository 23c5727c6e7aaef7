"""Random pathways: a drawn study with a drawn `pathway`, its plain reference, and the checks.

The reference reads the study as the file has it, and follows docs/pathways.md. Each period is the
reference model of one period. To check a range of seeds:

    python -m tests.random_studies.pathways 0 200
"""

import copy
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

import storeplan
from storeplan.errors import InfeasibleError, InputError, UnboundedError
from storeplan.study.periods import timeline
from tests.random_studies.checks import chosen_price
from tests.random_studies.dice import Row, plain
from tests.random_studies.draw import draw
from tests.random_studies.milp import BOUNDLESS, Milp
from tests.random_studies.reference import MARGIN, TYPICAL_PRICE, Investor, written_out
from tests.random_studies.reference_network import survivable, under_flow_law
from tests.random_studies.reference_operation import Operator, Timeline

NOISE = 2e-6
"""Costs agree if they differ by this share of their own size plus the system's typical cost."""
TABLES = ("storage", "generators", "renewables", "lines", "connections")
KINDS = {
    "power_mw": ("power", "storage", None, 0),
    "energy_mwh": ("energy", "storage", None, 0),
    "charge_mw": ("charge", "storage", None, 0),
    "scale": ("scale", "renewables", "scale", 1),
    "unit_mw": ("unit", "generators", "capacity_mw", 0),
    "line_mw": ("line", "lines", "capacity_mw", 0),
    "import_mw": ("imports", "connections", "import_mw", 0),
    "export_mw": ("exports", "connections", "export_mw", 0),
}
"""By size: its field of `Build`, its table, and the key and default of what exists."""
ROUTES = {
    "direct": {"route": "direct", "gap": 1e-6},
    "decomposed": {"route": "decomposed", "gap": 1e-5, "branch": False},
    "blocks": {"route": "decomposed", "gap": 1e-5},
}
SECONDS = 120


def grows(table, row):
    if table == "storage":
        return "power_mw" not in row
    return any("expansion" in key for key in row)


def draw_pathway(seed):
    """The seed's study of one period, with a pathway."""
    drawn = draw(seed)
    study, pathway = drawn.study, Row(seed, "pathway")
    system = study["system"]
    study.pop("risk", None)  # a pathway refuses it
    # Which rows are in service shapes the matrices, so the family decides what comes and goes.
    pathway.shared("years", 1, [[2030, 2035], [2030, 2035, 2040], [2025, 2027, 2035]])
    years = pathway["years"]
    pathway.own("end_year", 0.4, [years[-1] + 1, years[-1] + 7])
    pathway.own("foresight", 0.25, [False])
    pathway.own("weights", 0.2, [[3, 0.5, 7][: len(years)]])
    pathway.own("discount_rate", 0 if "weights" in pathway else 0.7, [0, 0.03, 0.15])
    pathway.own("demand_growth", 0.7, [0.02, 0.06, -0.05])
    pathway.own("loads", 0.3, [[{"name": system["loads"][0]["name"], "growth": 0.04}]])
    inside = int("weights" not in pathway)  # given weights allow no date inside a period
    later = [years[1], years[1] - inside]
    needed = {row.get("needs_unit") for row in system["storage"]}
    for table in TABLES:
        pathway[table] = []
        for row in system.get(table, ()):
            service = Row(seed, f"pathway {table} {row['name']}", name=row["name"])
            if not (table == "storage" and grows(table, row)) and row["name"] not in needed:
                service.shared("retirement_year", 0.25, [years[-1], years[-1] - inside])
                service.shared("commissioning_year", 0.1 * (len(service) == 1), later)
            if grows(table, row):
                service.shared("first_build_year", 0.15, later)
                service.shared("last_build_year", 0.2, [years[1], years[1] + 1])
                service.own("lifetime_years", 0.6, [5, 5, 8, 10, 10.5])
                service.own("cost_decline", 0.6, [0.03, 0.2, -0.05])
            pathway[table].append(service)
    pathway["changes"] = {str(year): _changes(seed, year, system) for year in years[1:]}
    return plain(study | {"pathway": pathway})


def _changes(seed, year, system):
    changes = Row(seed, f"changes {year}")
    changes.own("system.unserved_cost", 0.3, [0.5, 2], system.get("unserved_cost", 10_000))
    if "co2" in system:
        changes.own("system.co2.cap_t_per_year", 0.8, [0, 0.5], system["co2"]["cap_t_per_year"])
    for table, key in (
        ("generators", "marginal_cost"),
        ("storage", "energy_cost"),
        ("storage", "fixed_cost"),
        ("lines", "expansion_cost"),
        ("renewables", "expansion_cost"),
    ):
        for row in system.get(table, ()):
            if isinstance(row.get(key), int | float):
                changes.own(f"system.{table}.{row['name']}.{key}", 0.4, [0.3, 3], row[key])
    return changes


def _end(pathway):
    years = pathway["years"]
    return pathway.get("end_year", 2 * years[-1] - years[-2])


def _listed(pathway, year):
    return max(each for each in pathway["years"] if each <= year)


def _build_years(pathway, table, row, kind):
    """The listed years, the first that is allowed, and each in which an addition wears out."""
    life, found = _lifetime(table, row, kind), []
    for year in range(pathway["years"][0], _end(pathway)):
        due = year == row["service"].get("first_build_year")
        due |= any(year - 1 < built + life <= year for built in found)
        chance = year in pathway["years"] or (due and "weights" not in pathway)
        if chance and _may_build(row, year):
            found.append(year)
    return found


def weights(study):
    """By the first year of each span in which nothing begins or ends."""
    pathway = study["pathway"]
    if "weights" in pathway:
        return dict(zip(pathway["years"], pathway["weights"], strict=True))
    dates = set(pathway["years"])
    for kind, table, _, _ in KINDS.values():
        for row, service in zip(study["system"].get(table, ()), pathway[table], strict=True):
            row = row | {"service": service}
            dates |= {service.get("commissioning_year"), service.get("retirement_year")}
            built = _build_years(pathway, table, row, kind) if grows(table, row) else []
            dates |= {*built, *(np.ceil(year + _lifetime(table, row, kind)) for year in built)}
    first, factor, found = pathway["years"][0], 1 / (1 + pathway.get("discount_rate", 0.07)), {}
    for year in range(first, _end(pathway)):
        since = year if year in dates else max(found)
        found[since] = found.get(since, 0) + factor ** (year - first)
    return found


def system_in(study, year):
    """With the changes so far, the grown loads, and each row's own `service`."""
    pathway, system = study["pathway"], copy.deepcopy(study["system"])
    for key, value in (
        change
        for since, own in pathway["changes"].items()
        if int(since) <= year
        for change in own.items()
    ):
        *way, last = key.split(".")[1:]
        node = system
        for part in way:
            node = (
                node[part] if isinstance(node, dict) else next(r for r in node if r["name"] == part)
            )
        node[last] = value
    if "unserved_cost" not in system:
        system["unserved_cost"] = study["chosen_prices"][year]
    rates = {row["name"]: row["growth"] for row in pathway.get("loads", ())}
    since_first = _listed(pathway, year) - pathway["years"][0]
    for load in system["loads"]:
        rate = rates.get(load["name"], pathway.get("demand_growth", 0))
        load["scale"] = load.get("scale", 1) * (1 + rate) ** since_first
    for table in TABLES:
        for row, service in zip(system.get(table, ()), pathway[table], strict=True):
            row["service"] = service
        rows = system.get(table, ())
        system[table] = [row for row in rows if _in_service(table, row, pathway, year)]
    if system.get("security", {}).get("outages", "all") != "all":
        looped = survivable(under_flow_law(system))
        system["security"]["outages"] = [n for n in system["security"]["outages"] if n in looped]
    return written_out(system)


def _lifetime(table, row, kind):
    own = row.get({"charge": "charge_power"}.get(kind, kind) + "_lifetime_years")
    own = own or row.get("lifetime_years", 15 if table == "storage" else math.inf)
    return row["service"].get("lifetime_years", own)


def _may_build(row, year):
    service = row["service"]
    return service.get("first_build_year", 0) <= year <= service.get("last_build_year", math.inf)


def _in_service(table, row, pathway, year):
    """Takes what is out of service off the row, and says whether the row is there at all."""
    service = row["service"]
    exists = service.get("commissioning_year", 0) <= year < service.get("retirement_year", math.inf)
    if table == "storage":
        return exists
    keys = [key for _, of, key, _ in KINDS.values() if of == table] or ["capacity_mw"]
    row.update({} if exists else dict.fromkeys(keys, 0))
    if table == "renewables" or not grows(table, row):
        return exists or table == "renewables"
    life = _lifetime(table, row, "")
    unlimited = table == "connections" and not {"import_mw", "import_expansion_cost"} & set(row)
    standing = any(built <= year < built + life for built in _build_years(pathway, table, row, ""))
    return standing or unlimited or any(row.get(key) for key in keys)


def present_value(study, built=None, until=None):
    """An interval around the least present value, and a typical one.

    `built` pins the vintages, by year, size and name. With `until`, only the earlier ones are
    pinned, and the cost is that of this listed period alone, for its mean year.
    """
    pathway, timelines = study["pathway"], Timeline.all_of(study)
    counted = weights(study)
    if until:
        own = {y: weight for y, weight in counted.items() if _listed(pathway, y) == until}
        counted = {y: own.get(y, 0) / sum(own.values()) for y in counted if y <= max(own)}
    mw = max(each.size_mw(study["system"]) for each in timelines)
    milp, vintages = Milp(mw, mw * 8760 * TYPICAL_PRICE * sum(counted.values())), {}
    for year, weight in counted.items():
        system = system_in(study, year)
        investor = Investor(milp, system, {}, True, None)
        cost = investor.cost
        for size, (kind, table, key, default) in KINDS.items():
            for row in system[table]:
                total = getattr(investor.build, kind).get(row["name"])
                if total is None or not total.terms:
                    continue
                [(column, unit)] = total.terms.items()
                price, own = (
                    investor.cost.terms.get(column, 0) / unit,
                    vintages.setdefault((size, row["name"]), []),
                )
                if year in _build_years(pathway, table, row, kind):
                    amount = milp.amount()
                    if built is not None and _listed(pathway, year) != until:
                        pinned = built.get((year, size, row["name"]), 0)
                        milp.require(amount >= pinned - MARGIN * mw)
                        milp.require(amount <= pinned + MARGIN * mw)
                    left = (1 - row["service"].get("cost_decline", 0)) ** (year - min(counted))
                    own.append((year + _lifetime(table, row, kind), price * left, amount))
                standing = [(paid, amount) for end, paid, amount in own if year < end]
                added = total - row.get(key, default)
                milp.require(added == sum(amount for _, amount in standing))
                cost = cost - price * added + sum(paid * amount for paid, amount in standing)
        milp.pay(weight * cost)
        for each in timelines if weight else ():
            operator = Operator(milp, system, investor.build, each, each.probability * weight)
            operator.operate()
            milp.pay(each.probability * weight * operator.cost)
    return milp.solve(), milp.money


def load(document):
    document = copy.deepcopy(document)
    document.pop("chosen_prices", None)
    for row in document["system"]["storage"]:
        if grows("storage", row) and not {"energy_cost", "energy_overnight_cost"} & set(row):
            row["energy_cost"] = 0  # a file must say that energy is free
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "study.yaml")).write_text(yaml.safe_dump(document), encoding="utf-8")
        return storeplan.load_study(path)


def faults(seed, routes=tuple(ROUTES)):
    """What is wrong with the seed's answers, or None if its dates leave no sound study."""
    document = draw_pathway(seed)
    try:
        periods = timeline.Timeline(load(document)).periods
    except InputError as error:
        if "with what is in service" in str(error) or "may not be replaced" in str(error):
            return None
        raise
    if "unserved_cost" not in document["system"]:  # the reference is told what storeplan takes
        document["chosen_prices"] = {year: chosen_price(each) for year, each in periods.items()}
    best, money = present_value(document)
    return [
        f"seed {seed}, {route}: {text}"
        for route in routes
        for text in _route_faults(seed, document, route, best, money)
    ]


def _route_faults(seed, document, route, best, money):
    def above(cost, limit, typical=money):
        return cost > limit + NOISE * (abs(cost) + typical)

    invest, frame = ROUTES[route] | {"time_limit_seconds": SECONDS}, draw(seed).frame
    if route == "blocks":
        invest["block_hours"] = frame.steps * frame.step_hours / 2
    study = load(document | {"invest": invest})
    try:
        plan = storeplan.plan(study, threads=1)
    except InfeasibleError:
        if best.high < math.inf and study.pathway.foresight:
            yield f"called infeasible, but {best.high} is feasible"
        return
    except UnboundedError:
        if best.low > -math.inf and study.pathway.foresight:
            yield f"called unbounded, but nothing costs less than {best.low}"
        return
    if best.low == -math.inf:  # the reference's own limits bind, so it proves nothing
        return
    if above(best.low, plan.objective):
        yield f"costs {plan.objective}, below the optimum of {best.low}"
    if plan.lower_bound is not None and above(plan.lower_bound, best.high):
        yield f"the bound {plan.lower_bound} is above the optimum of {best.high}"
    if plan.status == "optimal" and (
        plan.gap > invest["gap"] + 1e-9 or not study.pathway.foresight
    ):
        yield f"called optimal with a gap of {plan.gap}"
    curved = any(unit.get("quadratic_cost") for unit in document["system"]["generators"])
    settled = route != "decomposed" and not curved and plan.seconds < SECONDS
    if (
        settled
        and study.pathway.foresight
        and above(plan.objective, best.high + 2e-5 * abs(best.high))
    ):
        yield f"costs {plan.objective} as {plan.status}, but {best.high} is feasible"
    built = {(row.year, row["size"], row["name"]): row.added for _, row in plan.builds.iterrows()}
    if max(built.values(), default=0) >= BOUNDLESS:  # a free size, which the reference cannot hold
        return
    pinned, _ = present_value(document, built)
    if above(pinned.low, plan.objective):
        yield f"its builds cost {pinned.low}, not {plan.objective}"
    for year in study.pathway.years if settled and not study.pathway.foresight else ():
        parts = [each for each in plan.periods if _listed(document["pathway"], each) == year]
        costs = [plan.periods[each].objective for each in parts]
        cost = np.average(costs, weights=[plan.weights[each] for each in parts])
        alone, typical = present_value(document, built, year)
        if above(cost - 2e-5 * abs(cost), alone.high, typical):
            yield f"{year} costs {cost}, but {alone.high} is feasible"
    if route == "direct":
        operated = storeplan.operate(study, plan, threads=1).total_cost
        if above(pinned.low, operated) or above(operated - 2e-4 * abs(operated), plan.objective):
            yield f"its dispatch costs {operated}, and the plan {plan.objective}"


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        print(seed, "unsound" if (found := faults(seed)) is None else found or "ok", flush=True)
