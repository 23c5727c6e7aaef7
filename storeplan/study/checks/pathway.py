"""Checking a pathway: its years, what it cannot be combined with, and the study of each period."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from storeplan.study.checks.grid import grid_mistakes
from storeplan.study.checks.references import reference_mistakes
from storeplan.study.checks.sections import study_mistakes
from storeplan.study.checks.size_rules import size_rule_mistakes
from storeplan.study.checks.sweeps import changed_keys, variant_mistakes
from storeplan.study.checks.system import supply_mistakes
from storeplan.study.loading.mistakes import Fault, Mistake, some, suggestion
from storeplan.study.overrides import override
from storeplan.study.periods.growth import GROWABLE, growing_sizes
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.pathway import ASSET_TABLES, Pathway, ServiceLife
from storeplan.study.schema.study import Study

BY_PERIOD = ("series", "system", "scenarios", "dispatch", "adequacy", "step", "period", "seed")
"""The top-level keys that may differ from one period to the next."""
MOST_PERIODS = 100
ONE_PERIOD_ONLY = {
    "risk": "Remove either",
    "sweep": "List the cases under alternatives",
    "bound": "Remove it",
    "near_optimal": "Take the ranges of one period, as a study of its own",
    "validation": "Validate one period, as a study of its own",
    "deferral": "Remove either",
    "paper": "Remove it",
}


def pathway_mistakes(study: Study, is_sound: bool) -> list[Mistake]:
    """The periods are made only of a study that otherwise `is_sound`."""
    found = list(_switched(study))
    if study.pathway is None:
        return found
    found += _of_one_plan(study, is_sound)
    for label, changes in study.alternatives.items() if is_sound and not found else ():
        other = override(study, changes)
        for mistake in _of_one_plan(other, is_sound):
            text = f"with these values, {mistake.worded(other.model_dump(mode='json'))}"
            found.append(Mistake(("alternatives", label), text))
    return found


def _switched(study: Study) -> Iterator[Mistake]:
    """A present value cannot be set beside a yearly cost."""
    for address, key, values in changed_keys(study):
        adds = study.pathway is None and key.split(".")[0] == "pathway"
        if adds or (key, values) == ("pathway", [None]):
            text = "plans with and without a pathway cannot be compared. Make two studies."
            yield Mistake(address, text)


def _of_one_plan(study: Study, is_sound: bool) -> list[Mistake]:
    assert study.pathway is not None
    found = [*_unsupported(study), *_years(study.pathway)]
    if found or not is_sound or (found := _changes(study, study.pathway)):
        return found
    timeline = Timeline(study)
    found = [*_rows(timeline), *_withdrawn(timeline)]
    return found or list(_dates(timeline)) or list(_in_service(timeline))


def _unsupported(study: Study) -> Iterator[Mistake]:
    for key, cure in ONE_PERIOD_ONLY.items():
        if getattr(study, key, None):
            yield Mistake((key,), f"{key} cannot be combined with pathway. {cure}.")
    if study.invest.method != "joint":
        text = f"method {study.invest.method} plans one period. With pathway, use joint."
        yield Mistake(("invest", "method"), text)
    elif study.invest.lazy_lines:
        text = "lazy_lines cannot be combined with pathway. Remove it."
        yield Mistake(("invest", "lazy_lines"), text)


def _years(pathway: Pathway) -> Iterator[Mistake]:
    years, known = pathway.years, (("pathway", "years"),)
    if any(later <= year for year, later in itertools.pairwise(years)):
        yield Mistake(known[0], "years must rise. List each once, from the earliest.")
    elif pathway.horizon.stop <= years[-1]:
        text = f"end_year is {pathway.end_year}, the first year left out. Put it after {years[-1]}."
        yield Mistake(("pathway", "end_year"), text, known)
    if pathway.weights and len(pathway.weights) != len(years):
        text = f"weights has {len(pathway.weights)} values. Give one for each of the years."
        yield Mistake(("pathway", "weights"), text, known)
    if pathway.weights and pathway.discount_rate is not None:
        text = "discount_rate is given beside weights, which replace it. Keep one."
        yield Mistake(("pathway", "discount_rate"), text)
    for year, changes in pathway.changes.items():
        if year not in map(str, years):
            text = (
                f'"{year}" is not the year of a period. Choose from: {some(map(str, years), 12)}.'
            )
            yield Mistake(("pathway", "changes", year), text, known)
        for key in changes:
            if key.split(".")[0] not in BY_PERIOD:
                text = f'"{key}" cannot differ by period. These can: {", ".join(BY_PERIOD)}.'
                yield Mistake(("pathway", "changes", year, key), text)


def _changes(study: Study, pathway: Pathway) -> list[Mistake]:
    """Each period's changes are checked as an alternative to the period before."""
    before = override(study, {"pathway": None})
    for year in (str(year) for year in pathway.years if str(year) in pathway.changes):
        varied = before.model_copy(update={"alternatives": {year: pathway.changes[year]}})
        if found := variant_mistakes(varied, study_mistakes(before), set()):
            return [replace(m, address=("pathway", "changes", *m.address[1:])) for m in found]
        before = override(before, pathway.changes[year])
    return []


def _rows(timeline: Timeline) -> Iterator[Mistake]:
    for table in ("loads", *ASSET_TABLES):
        every = [row for study in timeline.written.values() for row in getattr(study.system, table)]
        names, seen = dict.fromkeys(row.name for row in every), set()
        for n, row in enumerate(getattr(timeline.pathway, table)):
            at = ("pathway", table, n)
            if row.name not in names:
                cure = suggestion(row.name, names) or "It is empty: remove this row."
                yield Mistake((*at, "name"), f'name "{row.name}" is not in system.{table}. {cure}')
            elif row.name in seen:
                yield Mistake((*at, "name"), f'name "{row.name}" is given twice. Remove one.')
            elif isinstance(row, ServiceLife):
                grows = any(growing_sizes(table, each) for each in every if each.name == row.name)
                for key, text in _service(row, grows, table == "storage"):
                    yield Mistake((*at, key), text)
            seen.add(row.name)


def _service(row: ServiceLife, grows: bool, is_store: bool) -> Iterator[Fault]:
    given = row.model_dump(exclude_defaults=True)
    for key in ("first_build_year", "last_build_year", "lifetime_years", "cost_decline"):
        if key in given and not grows:
            cure = "For what exists, give commissioning_year or retirement_year."
            yield key, f'{key} is for additions, and "{row.name}" cannot grow. {cure}'
    for key in ("commissioning_year", "retirement_year"):
        if key in given and grows and is_store:
            cure = "Give first_build_year, last_build_year or lifetime_years."
            yield key, f'{key} is for what exists, and "{row.name}" is a candidate. {cure}'
    if given.get("retirement_year", float("inf")) <= given.get("commissioning_year", -1):
        yield "retirement_year", "retirement_year must come after commissioning_year."
    if given.get("last_build_year", float("inf")) < given.get("first_build_year", 0):
        yield "last_build_year", "last_build_year must not come before first_build_year."


def _withdrawn(timeline: Timeline) -> Iterator[Mistake]:
    """What was built must find its row, at the same place, for as long as it stands."""

    def candidates(year: int) -> dict[tuple[str, str], list[object]]:
        system = timeline.written[timeline.listed_year(year)].system
        return {
            (size, row.name): [getattr(row, key, None) for key in ("bus", "bus0", "bus1")]
            for table in ASSET_TABLES
            for row in (system.stores if table == "storage" else getattr(system, table))
            for size in growing_sizes(table, row)
        }

    places = {year: candidates(year) for year in timeline.years}
    for year in timeline.years:
        lost = {
            vintage.name: None
            for vintage in timeline.vintages
            if vintage.stands_in(year)
            and places[year].get(key := (vintage.size, vintage.name)) != places[vintage.year][key]
        }
        if lost:
            text = (
                f"these changes move {some(lost)}, or take away its row or its cost, though what "
                "was built earlier may still stand. To end its building, give last_build_year."
            )
            yield Mistake(("pathway", "changes", str(year)), text)
            return


def _dates(timeline: Timeline) -> Iterator[Mistake]:
    """What begins or ends where no period can be cut."""
    pathway = timeline.pathway
    if len(timeline.years) > MOST_PERIODS:
        text = (
            f"what retires or wears out cuts these years into {len(timeline.years)} periods, and "
            f"{MOST_PERIODS} is the most. Give an earlier end_year, or lifetimes of whole periods."
        )
        yield Mistake(("pathway", "years"), text)

    def is_inside(year: float | None) -> bool:
        within = year is not None and timeline.years[0] < year < pathway.horizon.stop
        return within and year not in timeline.years

    cure = "Move it to one of the years, or give discount_rate in place of weights."
    for table in ASSET_TABLES:
        for n, row in enumerate(getattr(pathway, table)):
            at = ("pathway", table, n)
            for key in ("commissioning_year", "retirement_year", "first_build_year"):
                if is_inside(year := getattr(row, key)):
                    text = f"{key} is {year}, inside a period whose weight cannot be shared. {cure}"
                    yield Mistake((*at, key), text)
    # One that may be replaced counts as replaced in kind, at the same yearly cost.
    for vintage in timeline.vintages:
        table, end = GROWABLE[vintage.size].table, vintage.end_of_life
        if is_inside(end) and not pathway.service(table, vintage.row).may_build_in(int(end)):
            whole = "periods" if pathway.weights else "years"
            text = (
                f'what is added to "{vintage.row}" in {vintage.year} wears out in {end:g}, inside '
                f"a period, and may not be replaced. Give it a lifetime_years of whole {whole} "
                f"under pathway.{table}, or a later last_build_year."
            )
            yield Mistake(("pathway", table), text)
            return


def _in_service(timeline: Timeline) -> Iterator[Mistake]:
    """What goes wrong once rows have retired, or before they come."""
    for year, period in timeline.periods.items():
        insecure = (m for m in grid_mistakes(period) if m.address[:2] == ("system", "security"))
        unmet = (m for m in size_rule_mistakes(period) if m.address[-1] in ("min_mw", "min_mwh"))
        found = [*reference_mistakes(period)] or [
            *supply_mistakes(period.system),
            *insecure,
            *unmet,
        ]
        for mistake in found:
            worded = mistake.worded(period.model_dump(mode="json"))
            yield Mistake(("pathway",), f"with what is in service in {year}, {worded}")
        if found:
            return
