"""What must hold for every draw: each route against the reference, then dispatch, audit, export."""

import itertools
import math
import signal
import tempfile
import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import numpy as np
import yaml

import storeplan
from storeplan.model.case import case_of
from storeplan.model.shortcuts import thresholds
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.sizing.commitment import search
from tests.random_studies import audits, exports, milp
from tests.random_studies.dice import FAMILY
from tests.random_studies.draw import AS_IF_LARGE, draw
from tests.random_studies.draw_extensions import RANGES
from tests.random_studies.ranges import check_range
from tests.random_studies.reference import optimum, written_out
from tests.random_studies.reference_stores import floor_soc
from tests.random_studies.reference_units import RAMP_KEYS

NOISE = 1e-6
"""Costs agree if they differ by this share of their own size plus the system's typical cost."""
ROUNDING_MW = 1e-9
"""A solver does not see demand this small go unserved."""
DEFAULT_GAP = 1e-4
FEW_MOVES = 2
"""The search for a commitment makes this many moves, one of each kind, but in a family's last draw.
More would only run the same code again."""
HANG_SECONDS = 60
"""Of CPU time. A check that runs this long is ignoring its time limits, and is broken off."""
TANGENT_GAP = 1e-3
"""Tangents are not refined without end, so quadratic costs may leave this much unproven."""
RANGED = ("direct", "decomposed", "interior", "blocks")
PERIODIC = ("monthly", "daily")
LEVEL_KEYS = ("final_soc_min", "min_level_mwh", "max_level_mwh")


@dataclass(frozen=True)
class Failure:
    seed: int
    check: str
    text: str
    only_slow: bool = False
    """A true answer that came at the time limit. It is worth a look, but depends on the machine."""

    def __str__(self):
        return f"seed {self.seed}, {self.check}: {self.text}"


@dataclass
class Family:
    """What the checks of one family have gathered."""

    only: list | None
    failures: list = field(default_factory=list)
    exported: list = field(default_factory=list)
    has_inexact_export: bool = False
    """One is built all the same, to see that it can be."""
    retried: set = field(default_factory=set)
    """Routes that have had a second try, since building a matrix can use up the time limit."""

    def wants(self, name):
        return self.only is None or name in self.only


def check_family(seeds, only=None):
    """The failures of seeds that share a family. `only` names the routes and checks to run."""
    family = Family(only)
    for seed in seeds:
        moves = search.MOST_MOVES if seed % FAMILY == FAMILY - 1 else FEW_MOVES
        with mock.patch.object(search, "MOST_MOVES", moves):
            Examiner(draw(seed), family).examine()
    solved = exports.solve_all(family.exported)
    for export, (cost, said) in zip(family.exported, solved, strict=True):
        if not export.low <= cost <= export.high:
            text = (
                f"it claims to be exact, but PyPSA gives {cost:.9g} ({said}), not {export.high:.9g}"
            )
            # HiGHS's method for quadratic costs can cycle or fail, whatever the export.
            unsolved = said in ("time_limit", "internal_solver_error")
            family.failures.append(Failure(export.seed, "export", text, unsolved))
    return family.failures


def as_yaml(document):
    return yaml.dump(document, Dumper=yaml.CSafeDumper, sort_keys=False, default_flow_style=None)


def load(document):
    """Through a file, so that every draw passes the checks that a user's study does."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.yaml")
        path.write_text(as_yaml(document), encoding="utf-8")
        return storeplan.load_study(path)


def chosen_price(study):
    """What storeplan takes `unserved_cost` to be, where the study leaves it out."""
    return case_of(study, make_scenarios(study, prepare_series(study).frame)).system.unserved_cost


def _with_chosen_price(drawn):
    """The study for the reference."""
    system = drawn.study["system"]
    if "unserved_cost" not in system:
        system = system | {"unserved_cost": chosen_price(load(drawn.document()))}
    return drawn.study | {"system": system}


def _method(invest):
    """Months that are improved on give one plan for the whole period, with a bound for it."""
    return "joint" if invest.get("combine") == "improve" else invest["method"]


def _risk_premium(risk, scenarios):
    if risk is None:
        return 0.0
    odds, costs = scenarios["weight"].to_numpy(), scenarios["total_cost"].to_numpy()
    tails = [cost + odds @ np.maximum(costs - cost, 0) / (1 - risk["alpha"]) for cost in costs]
    return risk["weight"] * (min(tails) - odds @ costs)


class Examiner:
    def __init__(self, drawn, family):
        self.drawn, self.study, self.family = drawn, _with_chosen_price(drawn), family
        self.system = written_out(self.study["system"])
        self.best = optimum(self.study)
        self.curved = any("quadratic_cost" in unit for unit in self.study["system"]["generators"])
        # By default, there is only so much branching on lines that would burn a surplus.
        self.lossy = any("loss_factor" in line for line in self.study["system"]["lines"])
        middle = drawn.frame.steps // 2
        self.halves = (slice(0, middle), slice(middle, None))
        self._prices = {}

    def examine(self):
        plans = {}
        for route in filter(self.family.wants, self.drawn.routes):
            with self._checking(route), self._thresholds(route):
                if plan := self._plan(route):
                    plans[route] = plan
        if not plans:
            return
        dice = self.drawn.frame.row("checks").own_dice("operated")
        route = dice.choice(list(plans))
        apart = self.drawn.routes[route].get("combine") == "apart"
        jobs = [(route, name) for name in (["default"] if apart else self.drawn.dispatches)]
        # Given sizes leave a store room to spare, which short windows could misuse.
        jobs += [("fixed", "short windows")] if "fixed" in plans and route != "fixed" else []
        for planned, name in (job for job in jobs if self.family.wants(job[1])):
            with self._checking(f"{name} dispatch of the {planned} plan"):
                with self._thresholds(planned):
                    audited = self._dispatch(planned, name, plans[planned])
                with self._checking("audit"):
                    for asked in dice.sample(audited, min(len(audited), 1)):
                        audits.check_audit(asked, name == "default", self.drawn.frame.mw, dice)
        if self.family.wants("export"):
            with self._checking("export"):
                self._export(route, plans[route])
        if self.family.wants("ranges") and (joint := [*filter(plans.__contains__, RANGED)]):
            route = dice.choice(joint)
            with self._checking(f"ranges on the {route} route"):
                self._ranges(route, plans, dice)

    def _thresholds(self, route):
        own = self.drawn.thresholds if route == AS_IF_LARGE else {}
        return mock.patch.object(thresholds, "IN_FORCE", thresholds.IN_FORCE.model_copy(update=own))

    def _report(self, check, text, only_slow=False):
        self.family.failures.append(Failure(self.drawn.frame.seed, check, text, only_slow))

    @contextmanager
    def _checking(self, check):
        def break_off(_, frame):
            inside = [each.name for each in traceback.extract_stack(frame)[-6:]]
            raise AssertionError(f"it hangs in {', '.join(inside)}")

        signal.signal(signal.SIGPROF, break_off)
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
        try:
            yield
        except Exception as error:
            text = str(error).split("\nassert")[0]
            if not isinstance(error, AssertionError):
                place = traceback.extract_tb(error.__traceback__)[-1]
                text = f"{type(error).__name__} at {Path(place.filename).name}: {text}"
            self._report(check, " ".join(text.split()))
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    def _at_most(self, small, large, claim, slack=0.0):
        size = min(abs(small), abs(large))
        allowed = slack + NOISE * (self.best.money + (size if size < math.inf else 0))
        assert small <= large + allowed, f"{claim} fails: {small:.9g} > {large:.9g}"

    def _plan(self, route):
        """The route's plan, checked. None if the study has none, or is rightly refused."""
        invest = self.drawn.routes[route]
        low, high = self._expected(invest)
        plan, error, stopped = self._attempt(route)
        if plan is None:
            excused = stopped or low == -math.inf or self._is_fair_refusal(invest, error)
            assert excused or high == math.inf, f"the optimum is {high:.9g}, but: {error}"
            return None
        if plan.objective is not None and plan.objective < low - NOISE * self.best.money:
            with mock.patch.object(milp, "PRESOLVES", ("off",)):  # it has cut off an optimum
                self.best = optimum(self.study)
                low, high = self._expected(invest)
        assert low < math.inf, f"nothing is feasible, but the plan costs {plan.objective}"
        method, gap = _method(invest), invest.get("gap", DEFAULT_GAP)
        if method in PERIODIC and invest.get("combine") != "apart":
            assert (plan.status, plan.lower_bound) == ("heuristic", None), "a mean proves nothing"
            return plan
        if plan.lower_bound is not None:
            self._at_most(plan.lower_bound, high, f"{plan.status}: bound ≤ optimum")
        self._at_most(low, plan.objective, f"{plan.status}: optimum ≤ objective")
        if method != "monthly":
            price = self._price(plan, with_risk=True, limits=method != "fixed")
            self._at_most(price.low, plan.objective, "the cost of its sizes ≤ objective")
        proving = method != "fixed" and (method != "search" or invest.get("surface") == "full")
        branches = (proving or method == "fixed") and not self.lossy
        if plan.status == "optimal":
            assert proving, "a method that proves nothing is called optimal"
            allowed = gap * abs(plan.objective)
            self._at_most(plan.objective, plan.lower_bound, "optimal: within the gap", allowed)
        elif plan.status == "heuristic" and invest.get("branch", branches):
            # Nothing stopped it, so it must have found the optimum, and as a rule proven it.
            allowed = (gap + TANGENT_GAP * self.curved) * abs(plan.objective)
            self._at_most(plan.objective, high, "heuristic: objective ≤ optimum", allowed)
            excused = self.curved or method == "fixed" or "also_price" in invest
            assert excused, f"no proof: {plan.lower_bound} to {plan.objective:.9g}"
        return plan

    def _attempt(self, route):
        """The plan, or else the error's message; and whether the time limit stopped it."""
        study, plan, error = load(self.drawn.document(route)), None, ""
        try:
            plan = storeplan.plan(study, threads=1)
        except storeplan.StoreplanError as refusal:
            error = str(refusal)
        stopped = plan.status == "time_limit" if plan else "time_limit_seconds" in error
        if stopped and route not in self.family.retried:
            self.family.retried.add(route)
            return self._attempt(route)
        if stopped:
            self._report(route, "only slow", only_slow=True)
        return plan, error, stopped

    def _expected(self, invest):
        """The interval of the optimum that this method looks for."""
        method, found = _method(invest), [self.best]
        if method == "search":
            mesh = itertools.product(invest["power_mw"], invest["energy_mwh"])
            found = [optimum(self.study, mesh=[size for size in mesh if all(size)])]
        elif method == "fixed":
            found = [optimum(self.study, self._fixed_sizes(invest), limits=False)]
        elif method in PERIODIC:
            found = [optimum(self.study, steps=half) for half in self.halves]
        return np.mean([(each.low, each.high) for each in found], axis=0)

    def _is_fair_refusal(self, invest, message):
        """A refusal must name its cause, and the study must have that cause."""
        system = self.study["system"]
        if "it never stops, and its ramp_mw_per_hour" in message:
            return any(unit.get("commitment") == "period" for unit in system["generators"])
        if "is planned on its own" in message:
            return any(optimum(self.study, steps=half).low == math.inf for half in self.halves)
        if "relaxation's cost falls without limit" in message:
            periods = [slice(None), *(self.halves if invest["method"] in PERIODIC else ())]
            relaxed = (optimum(self.study, steps=each, both_ways=True) for each in periods)
            return any(each.low == -math.inf for each in relaxed)
        # `search` sizes stores alone.
        open_assets = [
            row["name"]
            for row in (*system["lines"], *system["renewables"], *system["generators"])
            if row.get("commitment") == "period" or any(k.startswith("expansion") for k in row)
        ]
        named = any(f'"{name}"' in message for name in open_assets)
        return invest["method"] == "search" and "search" in message and named

    def _fixed_sizes(self, invest):
        def sizes(table, *keys):
            """The plan's rows come after the system's, and a row's first key before its others."""
            rows = (*self.system[table], *invest.get(table, ()))
            found = dict.fromkeys((row["name"] for row in rows), 0)
            return found | {r["name"]: r[key] for r in rows for key in keys[::-1] if key in r}

        return {
            "power": sizes("storage", "power_mw"),
            "energy": sizes("storage", "energy_mwh"),
            "charge": sizes("storage", "charge_power_mw", "power_mw"),
            "line": sizes("lines", "capacity_mw"),
            "unit": sizes("generators", "capacity_mw"),
            "scale": sizes("renewables", "scale"),
            "imports": sizes("connections", "import_mw"),
            "exports": sizes("connections", "export_mw"),
        }

    def _price(self, plan, with_risk=False, **options):
        """What the reference says that the plan's sizes cost: as expected, or with the risk."""
        system, sizes = self.system, plan.sizes
        given = {
            kind: {row["name"]: float(size) for row, size in zip(rows, values, strict=True)}
            for kind, rows, values in (
                ("power", system["storage"], sizes.power_mw),
                ("energy", system["storage"], sizes.energy_mwh),
                ("charge", system["storage"], sizes.charge_mw),
                ("line", system["lines"], sizes.line_mw),
                ("scale", system["renewables"], sizes.scale),
                ("unit", system["generators"], sizes.unit_mw),
                ("unit_on", system["generators"], sizes.unit_on),
                ("imports", system["connections"], sizes.import_mw),
                ("exports", system["connections"], sizes.export_mw),
            )
        }
        given["own"] = dict(enumerate(sizes.custom))
        key = repr(([f"{size:.10g}" for of in given.values() for size in of.values()], options))
        study = {part: self.study[part] for part in self.study if with_risk or part != "risk"}
        if (key := (key, "risk" in study)) not in self._prices:
            self._prices[key] = optimum(study, given, **options)
        return self._prices[key]

    def _dispatch(self, route, name, plan):
        """Returns what the audit was asked."""
        study, limits = load(self.drawn.document(route, name)), plan.lower_bound is not None
        months = _method(self.drawn.routes[route]) == "monthly"
        if route == "daily":
            prices = [self._price(plan, limits=False, steps=half) for half in self.halves]
        else:
            prices = [self._price(plan, limits=limits and not months)]
        low, high = np.mean([(each.low, each.high) for each in prices], axis=0)
        one_window = name == "default"
        try:
            with audits.watched() as audited:
                operation = storeplan.operate(study, plan, threads=1)
        except storeplan.StoreplanError as error:
            # Short sight can lead to a dead end, but only where something forces a flow.
            dead_end = not one_window and "window" in str(error) and self._forces_flows()
            assert dead_end or high == math.inf, f"its sizes cost {high:.9g}, but: {error}"
            return []
        assert audited, "the schedule was not audited"
        cost = operation.total_cost
        if plan.lower_bound is not None and not months:
            premium = _risk_premium(self.study.get("risk"), operation.by_scenario)
            self._at_most(plan.lower_bound, cost + premium, "bound ≤ dispatched cost")
        if one_window or low < math.inf:
            unseen = ROUNDING_MW * 8760 * self.system.get("unserved_cost", 10_000)
            self._at_most(low, cost, "cost with foresight ≤ dispatched cost", unseen)
        if one_window:
            scenarios = operation.by_scenario
            running = scenarios["weight"] @ (scenarios["total_cost"] - prices[0].investment).abs()
            allowed = (DEFAULT_GAP + TANGENT_GAP * self.curved) * running
            if self.lossy and self._forces_flows():
                # A surplus that the lines would burn is not branched on to the end, and the report
                # names any excess of this size.
                allowed = max(allowed, 0.01 * running)
            if (
                self.drawn.routes[route].get("gap", DEFAULT_GAP) > DEFAULT_GAP
                and limits
                and not months
            ):
                high = max(high, plan.objective)  # it keeps the commitment of a rougher plan
            self._at_most(cost, high, "in one window, dispatched cost ≤ planned", allowed)
        return audited

    def _ranges(self, route, plans, dice):
        if load(self.drawn.document(route)).system.commits:
            route = "direct"  # any other is refused
        if route not in plans:
            return
        study = load(self.drawn.document(route) | {"near_optimal": self.drawn.near_optimal})
        rows = storeplan.near_optimal_ranges(study, plans[route], threads=1).to_dict("records")
        signal.setitimer(signal.ITIMER_PROF, 0)  # the reference's ends can take minutes
        limit = study.near_optimal.cost_limit(plans[route].objective)
        noise = NOISE * (self.best.money + abs(limit))
        for row in dice.sample(rows, min(len(rows), 2)):
            check_range(self.study, row, limit, noise, self.drawn.frame.mw, self.curved)
        if any(row["status"] == "time_limit" for row in rows):
            self._report("ranges", "only slow", only_slow=True)

    def _forces_flows(self):
        system = self.study["system"]
        rows = (system, *system["renewables"], *system["generators"])
        reserves, series = system.get("reserves"), self.study["series"]
        powers = [series[name]["values"] for name in series if name.split()[0] not in RANGES]
        return (
            any({"min_output_mw", "min_output_share", *RAMP_KEYS} & set(r) for r in rows)
            or any("phase_shift_mw" in line for line in system["lines"])
            or any(row.get("curtailable") is False for row in rows)
            or any(min(values) < 0 for values in powers)
            or any({*LEVEL_KEYS, "ramp_mw_per_hour"} & set(store) for store in system["storage"])
            or any("self_discharge_per_hour" in row and floor_soc(row) for row in system["storage"])
            or any(load["scale"] < 0 for load in system["loads"])
            or (reserves is not None and "shortfall_cost" not in reserves)
        )

    def _export(self, route, plan):
        study = load(self.drawn.document(route))
        network = exports.network_of(study, plan, not self.family.has_inexact_export)
        if network is None or network.meta["left_out"]:
            self.family.has_inexact_export = True
            return
        price = self._price(plan, limits=False, scenario=0)
        if price.high < math.inf:
            noise = 10 * NOISE * (price.money + abs(price.high))  # PyPSA's model is not scaled
            low, high = price.low - price.investment - noise, price.high - price.investment + noise
            self.family.exported.append(exports.Export(self.drawn.frame.seed, network, low, high))
