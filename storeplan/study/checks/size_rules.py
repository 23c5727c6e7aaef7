"""Limits on technologies and relations between sizes, against the assets that they count."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake, suggestion
from storeplan.study.schema.methods import Fixed, Joint, Search
from storeplan.study.schema.size_rules import SIZE_OF, SizeRelation, TechnologyLimit
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System


def size_rule_mistakes(study: Study) -> Iterator[Mistake]:
    system, method = study.system, ("invest", "method")
    for n, limit in enumerate(system.technology_limits):
        yield from _limit(limit, system, ("system", "technology_limits", n))
    for n, relation in enumerate(system.size_relations):
        yield from _relation(relation, system, ("system", "size_relations", n))
    if system.technology_limits and isinstance(study.invest, Search):
        text = "technology_limits do not apply to method search. Limit its mesh, or use joint."
        yield Mistake(("system", "technology_limits"), text, (method,))
    elif system.demands_sizes and not isinstance(study.invest, Joint | Fixed):
        text = f"method {study.invest.method} cannot keep to min_mw, min_mwh or size_relations."
        yield Mistake(method, f"{text} Use method: joint.")


def _limit(limit: TechnologyLimit, system: System, here: Address) -> Iterator[Mistake]:
    tables: tuple[tuple[Any, ...], ...] = system.units, system.renewables, system.stores
    units, farms, stores = map(list, map(compress, tables, system.counted_by(limit)))
    if not (units or farms or stores):
        text = f'technology "{limit.technology}" is that of no row there. Check the spelling.'
        yield Mistake((*here, "technology"), text)
    if {limit.min_mw, limit.max_mw, limit.min_mwh, limit.max_mwh} == {None}:
        yield Mistake((*here, "max_mw"), "max_mw is missing. Give it, min_mw, max_mwh or min_mwh.")
    mw = sum(unit.capacity_mw for unit in units) + sum(farm.scale for farm in farms)
    new_stores = any(not store.existing for store in stores)
    grows = new_stores or any(row.expandable for row in (*units, *farms))
    for unit, today, can_grow in (
        ("mw", mw + sum(store.power_mw or 0 for store in stores), grows),
        ("mwh", sum(store.energy_mwh or 0 for store in stores), new_stores),
    ):
        low, high = f"min_{unit}", f"max_{unit}"
        least, most = getattr(limit, low), getattr(limit, high)
        if most is not None and most < today * (1 - 1e-9):
            text = f"{high} is {most:g}, below the {today:g} that exists. It counts that too."
            yield Mistake((*here, high), text)
        if least and most is not None and least > most:
            yield Mistake((*here, low), f"{low} is {least:g}, above {high} of {most:g}. Lower it.")
        elif least and least > today * (1 + 1e-9) and not can_grow:
            text = f"{low} is {least:g}, but {today:g} exists and nothing more can be built."
            yield Mistake((*here, low), f"{text} Add a candidate of that technology, or lower it.")


def _relation(relation: SizeRelation, system: System, here: Address) -> Iterator[Mistake]:
    low, high = relation.at_least, relation.at_most
    if (relation.equals is None) == (low is None and high is None):
        yield Mistake((*here, "equals"), "Give either equals, or at_least, at_most or both.")
    elif low is not None and high is not None and low > high:
        yield Mistake((*here, "at_least"), f"at_least is {low:g}, above at_most of {high:g}.")
    if not relation.terms:
        yield Mistake((*here, "terms"), "terms is empty. List the sizes that it relates.")
    for k, term in enumerate(relation.terms):
        address, kind, named = (*here, "terms", k), SIZE_OF[term.size][0], system.named_by(term)
        if not any(named):
            cure = suggestion(term.name, system.names[kind]) or "Choose another size."
            text = f'name "{term.name}" is no {kind}, and only a {kind} has {term.size}. {cure}'
            yield Mistake((*address, "name"), text)
        elif term.size == "charge_power_mw":
            if not all(store.rates_charging_apart for store in compress(system.stores, named)):
                text = f'"{term.name}" has one rating for both ways. Give it charge_power_cost.'
                yield Mistake((*address, "size"), text)
        elif term.size == "import_mw":
            link = next(compress(system.connections, named))
            if not link.is_limited("import"):
                yield Mistake((*address, "size"), f'"{term.name}" has no import limit. Give one.')
