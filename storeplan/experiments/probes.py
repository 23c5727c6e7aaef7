"""Operating a plan once more at other sizes, limits and inputs, to say why and how sure it is.

Nothing here is money yet: `outputs/probes.py` values each probe, so other terms solve nothing.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from storeplan.economics.performance import Performance
from storeplan.economics.pricing import SizePricer, is_quick, on_forecasts, resized, sample_of
from storeplan.errors import SolveError
from storeplan.experiments.binding import BindingLimit, binding_limits
from storeplan.files.atomic import write_text
from storeplan.lp.parallel import in_parallel
from storeplan.methods.registry import method_of
from storeplan.model.case import Case
from storeplan.model.sizes import STORE_SIZES, Sizes
from storeplan.model.solution.plan import Plan, Proof
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.study import Study

FACTORS = (0.5, 0.75, 1.25, 1.5, 2.0)
NEAR_FACTORS = (0.75, 1.25)
VARIED = {"power": ("power_mw", "charge_mw"), "energy": ("energy_mwh",), "both": STORE_SIZES}
MOST_LIMITS = 5
"""Only this many are priced, since each takes a solve."""


class Question(StrEnum):
    SIZE = "size"
    LIMIT = "limit"
    INPUT = "input"


@dataclass(frozen=True, eq=False)
class Probe:
    """What one change does. Only the difference between `after` and `before` counts."""

    question: Question
    about: dict[str, Any]
    """The columns that name it in its table."""
    before: Performance | None = None
    after: Performance | None = None
    today_before: Performance | None = None
    today_after: Performance | None = None
    """The same two with nothing new, where an input moves that too."""


def write_probes(path: Path, probes: list[Probe]) -> None:
    rows = []
    for each in probes:
        runs = each.before, each.after, each.today_before, each.today_after
        rows.append((each.question, each.about, [run and run.as_json() for run in runs]))
    write_text(path, json.dumps(rows))


def read_probes(path: Path) -> list[Probe]:
    return [
        Probe(Question(question), about, *(run and Performance.from_json(run) for run in runs))
        for question, about, runs in json.loads(path.read_text(encoding="utf-8"))
    ]


def probe_plan(
    study: Study,
    case: Case,
    plan: Plan,
    schedule: xr.Dataset,
    sensitivity: float | None,
    threads: int = 1,
) -> list[Probe]:
    """A case that is not quick is operated again only if the study asks for a `sensitivity`."""
    commits, forecast = case.system.commits, on_forecasts(study)
    sample = sample_of(case) if commits or forecast else case
    asked = bool(sensitivity) or (is_quick(case) and sample is case)
    operated = case if is_quick(case) and not sensitivity else sample
    pricer, found = SizePricer(study, operated, threads, as_dispatched=True), list[Probe]()
    basis = "whole period" if operated is case else "sample"
    # The plan was sized with foresight, so on forecasts its nearest sizes are always priced.
    priced = asked or (forecast and plan.sizes.stores_added(case.system).any())
    own = pricer.price(plan.sizes) if priced else None
    if own:
        found += _on(basis, _sizes(pricer, own, FACTORS if asked and not commits else NEAR_FACTORS))
    if own and sensitivity:
        found += _on(basis, _inputs(pricer, own, sensitivity))

    limits, eased = binding_limits(case, plan, schedule), list[Probe]()
    if limits and forecast and is_quick(case) and not commits:
        knowing = SizePricer(study, case, threads)
        if foreseen := knowing.price(plan.sizes):
            eased = _on("foresight", _limits(knowing, foreseen, plan, limits[:MOST_LIMITS]))
    elif own and asked:
        eased = _on(basis, _limits(pricer, own, plan, limits[:MOST_LIMITS]))
    unpriced = (Probe(Question.LIMIT, each.about) for each in limits[len(eased) :])
    return [*found, *eased, *unpriced]


def _on(basis: str, probes: Iterator[Probe]) -> list[Probe]:
    """The probes, each with what was operated for it."""
    return [replace(each, about=each.about | {"basis": basis}) for each in probes]


def _priced(pricer: SizePricer, jobs: list[tuple[Sizes, Case | None]]) -> list[Performance | None]:
    """Dispatches run side by side. Linear solves go in turn, each from the last one's basis."""
    threads = pricer.threads if pricer.rolls and len(pricer.case.names) == 1 else 1
    return in_parallel(lambda job: pricer.price(*job), jobs, threads)


def _sizes(pricer: SizePricer, own: Performance, factors: tuple[float, ...]) -> Iterator[Probe]:
    """All new stores move together. Where each has a set duration, so do power and energy."""
    today = Sizes.today(pricer.case.system)
    new = own.sizes.stores_added(pricer.case.system)
    tied = all(s.duration_hours for s, built in zip(pricer.case.stores, new, strict=True) if built)
    tried = [
        (varied, resized(own.sizes, today, VARIED[varied], np.full(len(new), factor)))
        for varied in ((["both"] if tied else ["power", "energy"]) if new.any() else ())
        for factor in factors
    ]
    prices = _priced(pricer, [(sizes, None) for _, sizes in tried])
    for (varied, sizes), found in zip(tried, prices, strict=True):
        if found:
            about = {"varied": varied, "allowed": pricer.allows(sizes)}
            yield Probe(Question.SIZE, about, own, found)


def _inputs(pricer: SizePricer, own: Performance, share: float) -> Iterator[Probe]:
    """The inputs that change the operation itself: the demand, and what the farms can give."""
    case, system = pricer.case, pricer.case.system
    nothing_new = replace(Sizes.today(system), unit_on=own.sizes.unit_on, custom=own.sizes.custom)
    if (today := pricer.price(nothing_new)) is None:
        return
    for factor in (1 - share, 1 + share):
        loads = tuple(row.model_copy(update={"scale": factor * row.scale}) for row in system.loads)
        moved = {"demand": case.with_system(loads=loads)} if loads else {}
        if own.sizes.scale.any():
            moved["renewable_output"] = _with_output(case, factor)
        both = own.sizes, nothing_new
        prices = _priced(pricer, [(sizes, changed) for changed in moved.values() for sizes in both])
        for name, after, without in zip(moved, prices[::2], prices[1::2], strict=True):
            if after and without:
                about = {"input": name, "factor": factor}
                yield Probe(Question.INPUT, about, own, after, today, without)


def _with_output(case: Case, factor: float) -> Case:
    """A farm's series may serve something else too, so each gets a scaled copy."""
    farms = case.system.renewables
    series = {f" {farm.series}": factor * case.series[farm.series] for farm in farms}
    rows = tuple(farm.model_copy(update={"series": f" {farm.series}"}) for farm in farms)
    return replace(case.with_system(renewables=rows), series={**case.series, **series})


def _limits(
    pricer: SizePricer, own: Performance, plan: Plan, limits: list[BindingLimit]
) -> Iterator[Probe]:
    study, case = pricer.study, pricer.case
    plain = isinstance(study.invest, Joint) and not (study.seeks_target or study.risk)
    sizes_again = plain and is_quick(case) and not pricer.rolls

    def sized(on: Case) -> Performance | None:
        try:
            found = size_jointly(on, method_of(study).as_joint(), study.solver, pricer.threads)
        except SolveError:
            return None
        return Performance.planned(on, found)

    before: Performance | None = own
    if limits and sizes_again:
        proven = plan.proof is Proof.STUDY and plan.lower_bound is not None
        before = Performance.planned(case, plan) if proven else sized(case)
    for limit in limits:
        if limit.is_on_sums and not sizes_again:
            yield Probe(Question.LIMIT, limit.about)
            continue
        wider = limit.eased(case)
        after = sized(wider) if sizes_again else pricer.price(limit.used(own.sizes), wider)
        about = limit.about | {"resized": sizes_again, "step": abs(limit.step)}
        yield Probe(Question.LIMIT, about, before, after)
