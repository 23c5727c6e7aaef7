"""What a plan is set against: its study without new storage, and with nothing new at all."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from storeplan.economics.comparison import OWN_LABEL, TODAY_LABEL
from storeplan.finance.levelised import can_build
from storeplan.methods.registry import method_of
from storeplan.study.checks.system import supply_mistakes
from storeplan.study.overrides import override
from storeplan.study.periods.growth import GROWABLE
from storeplan.study.periods.timeline import Timeline, with_possible_outages
from storeplan.study.schema.connection import Connection
from storeplan.study.schema.methods import Fixed
from storeplan.study.schema.pathway import ASSET_TABLES
from storeplan.study.schema.roles import INVESTMENT_COST, at_defaults
from storeplan.study.schema.size_rules import SIZE_OF
from storeplan.study.schema.study import BASELINE_LABEL, Study
from storeplan.study.schema.system import System

GROWTH_KEYS = (
    *("max_scale", "max_capacity_mw", "max_import_mw", "max_export_mw", "module_mw"),
    *("grant_share", "tax_credit_share"),
)
PREMISES: dict[str, Any] = dict.fromkeys(
    ("step", "timezone", "period", "seed", "series", "scenarios"), True
)
AIMS = {"co2", "renewable_share", "building_cost", "derived", "custom"}
"""Keys of the system in which an option may differ and still be set against the same today."""


def without_new_storage(study: Study) -> dict[str, Any]:
    """The changes that give the baseline."""
    existing = [store.model_dump(mode="json") for store in study.system.storage if store.existing]
    changes = {"system.storage": existing} | _without_mandates(study.system)
    if custom := study.system.custom:
        kept = study.system.model_copy(
            update={"storage": [s for s in study.system.storage if s.existing]}
        )
        changes["system.custom.absent"] = (*custom.absent, *_absent(study.system, kept))
    return changes | method_of(study).baseline_changes()


def _absent(system: System, left: System) -> list[tuple[str, str]]:
    """The kind and name of each asset that is not left."""
    return [
        (kind, name)
        for kind, names in system.names.items()
        for name in names
        if name not in left.names[kind]
    ]


def _without_mandates(system: System, only_storage: bool = True) -> dict[str, Any]:
    """The changes that lift the least amounts and the relations: all, or those on new storage."""
    if not system.demands_sizes:
        return {}
    new_stores = np.array([not store.existing for store in system.stores], dtype=bool)
    limits = [
        limit.model_copy(update={"min_mw": None, "min_mwh": None})
        if not only_storage or new_stores[system.counted_by(limit)[2]].any()
        else limit
        for limit in system.technology_limits
    ]
    kept: dict[str, list[Any]] = {
        "technology_limits": [
            x for x in limits if {x.min_mw, x.max_mw, x.min_mwh, x.max_mwh} != {None}
        ],
        "size_relations": [
            relation
            for relation in (system.size_relations if only_storage else ())
            if not any(
                SIZE_OF[term.size][0] == "store" and new_stores[system.named_by(term)].any()
                for term in relation.terms
            )
        ],
    }
    return {
        f"system.{key}": [x.model_dump(mode="json") for x in rows] for key, rows in kept.items()
    }


def with_nothing_new(study: Study) -> Study:
    """Today. It keeps a cap on CO2 only if the study puts a price on its excess."""
    system = study.system
    stores = tuple(store for store in system.storage if store.existing)
    needed = {store.needs_unit for store in stores}

    def standing(rows: tuple[Any, ...]) -> tuple[Any, ...]:
        kept = (row for row in rows if row.capacity_mw or not row.expandable or row.name in needed)
        return tuple(map(_as_it_stands, kept))

    tables: dict[str, Any] = {
        "storage": stores,
        # Farms stay at a scale of 0, so that today shares its matrix with the baseline.
        "renewables": tuple(map(_as_it_stands, system.renewables)),
        "generators": standing(system.generators),
        "lines": standing(system.lines),
        "connections": tuple(map(_as_it_stands, system.connections)),
        "max_storage_sites": None,
        "technology_limits": (),
        "size_relations": (),
        "co2": None if "co2.excess_cost" in system.chosen_prices else system.co2,
    }
    if custom := system.custom:
        absent = (*custom.absent, *_absent(system, system.model_copy(update=tables)))
        tables["custom"] = custom.model_copy(update={"absent": absent})
    today = {"system": with_possible_outages(system.model_copy(update=tables))}
    # Days that are operated apart are compared with days that are.
    if method_of(study).dispatches_in_parallel:
        return study.model_copy(update=today)
    return study.model_copy(
        update=today | {"invest": Fixed(method="fixed"), "risk": None, "bound": None}
    )


def _as_it_stands(row: Any) -> Any:
    update: dict[str, Any] = {key: None for key in GROWTH_KEYS if hasattr(row, key)}
    if isinstance(row, Connection) and row.grows("import"):
        update["import_mw"] = row.existing_mw("import")
    return at_defaults(row, INVESTMENT_COST).model_copy(update=update)


def has_today(study: Study) -> bool:
    """Not where a load has no supply at all and no price of going without: nothing stands yet."""
    if not study.dispatch.baseline or method_of(study).brings_operation:
        return False
    today = with_nothing_new(study).system
    return "unserved_cost" not in today.chosen_prices or not any(supply_mistakes(today))


def fades_beside_others(study: Study) -> bool:
    """Whether the cash flow needs a baseline that is not today."""
    fades = any(store.fades for store in study.system.storage if not store.existing)
    return fades and can_build(study.system, beyond_storage=True)


@dataclass(frozen=True)
class Against:
    """The labels of the plans that one is set against."""

    today: str | None
    baseline: str | None
    same_premises: bool = True
    """Whether its today is that of the study's own plan."""


class ComparedPlans:
    """The studies of all plans that a run of one period prices, by their labels."""

    def __init__(self, study: Study) -> None:
        self.study = study

    @cached_property
    def alternatives(self) -> dict[str, Study]:
        study = self.study
        own = (label for label in study.alternatives if label not in (BASELINE_LABEL, TODAY_LABEL))
        return {label: override(study, study.alternatives[label]) for label in own}

    @cached_property
    def shown(self) -> dict[str, Study]:
        """Those of `alternatives.csv`. Where only storage can be built, the baseline is today."""
        study, found = self.study, {OWN_LABEL: override(self.study, {})}
        if study.dispatch.baseline and not all(store.existing for store in study.system.storage):
            adjusted = study.alternatives.get(BASELINE_LABEL, {})
            found[BASELINE_LABEL] = override(study, without_new_storage(study) | adjusted)
        without = found.get(BASELINE_LABEL, found[OWN_LABEL])
        found |= self.alternatives
        grows = can_build(without.system) or TODAY_LABEL in study.alternatives
        if BASELINE_LABEL not in found:
            grows = grows or any(can_build(each.system) for each in self.alternatives.values())
        if adjusted := study.alternatives.get(TODAY_LABEL, {}):
            found[TODAY_LABEL] = with_nothing_new(override(study, adjusted))
        elif grows and has_today(without):
            found[TODAY_LABEL] = with_nothing_new(without)
        return found

    @cached_property
    def against(self) -> dict[str, Against]:
        """For each plan that is shown."""
        shown = self.shown
        baseline = BASELINE_LABEL if BASELINE_LABEL in shown else None
        today = TODAY_LABEL if TODAY_LABEL in shown else None
        if baseline and not today and not can_build(shown[baseline].system):
            today = baseline
        found = dict.fromkeys(shown, Against(today, baseline))
        for label, own in self.alternatives.items():
            same = _premises(own) == _premises(shown[OWN_LABEL])
            its_today = today if same or not today else f"{TODAY_LABEL} for {label}"
            fades = self.study.dispatch.baseline and fades_beside_others(own)
            found[label] = Against(
                its_today, f"{BASELINE_LABEL} for {label}" if fades else None, same
            )
        return found

    @cached_property
    def supporting(self) -> dict[str, Study]:
        """Those that only an alternative is set against."""
        found = {}
        for label, own in self.alternatives.items():
            today, baseline = self.against[label].today, self.against[label].baseline
            if today and today not in self.shown:
                found[today] = with_nothing_new(own)
            if baseline and baseline not in self.shown:
                found[baseline] = override(own, without_new_storage(own))
        return found


class ComparedPathways(ComparedPlans):
    """The same for several periods, whose ageing is that of their lifetimes alone."""

    @cached_property
    def shown(self) -> dict[str, Study]:
        study, found = self.study, {OWN_LABEL: override(self.study, {})}
        timeline = Timeline(found[OWN_LABEL])
        tables = {GROWABLE[each.size].table for each in timeline.vintages}
        adjusted = study.alternatives.get(BASELINE_LABEL, {})
        if study.dispatch.baseline and "storage" in tables:
            changes = timeline.never_building(["storage"]) | _without_mandates(study.system)
            found[BASELINE_LABEL] = override(study, changes | adjusted)
        found |= self.alternatives
        first = timeline.periods[timeline.years[0]]
        own = study.alternatives.get(TODAY_LABEL, {})
        if own or (tables - {"storage"} and has_today(first)):
            changes = timeline.never_building(ASSET_TABLES) | _without_mandates(study.system, False)
            found[TODAY_LABEL] = override(study, changes | (own or adjusted))
        return found

    @cached_property
    def supporting(self) -> dict[str, Study]:
        return {}


def _premises(study: Study) -> dict[str, Any]:
    """What must agree for two plans to share a today."""
    system = with_nothing_new(study).system
    standing = tuple(farm for farm in system.renewables if farm.scale)
    system = system.model_copy(update={"renewables": standing})
    ours = AIMS | {key for key in system.derived if key.endswith("_cost")}
    return study.model_dump(include=PREMISES) | system.model_dump(exclude=ours)


def has_project(plans: ComparedPlans) -> bool:
    """Whether anything can be bought. Months that are kept apart are no one purchase."""
    study = plans.study
    buys = any(can_build(each.system) for each in plans.shown.values())
    return buys and study.dispatch.baseline and not method_of(study).brings_operation
