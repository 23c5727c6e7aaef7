"""A sweep's instances, grouped so that those differing only in investment cost share a job."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from storeplan.economics.comparison import TODAY_LABEL
from storeplan.economics.references import ComparedPlans
from storeplan.finance.exactness import searches_for_value
from storeplan.finance.levelised import in_yearly_terms, levelised
from storeplan.model.matrix.structure import without_investment_costs
from storeplan.model.shortcuts.coverage import REVIEWED
from storeplan.study.overrides import override, sweep_instances
from storeplan.study.schema.roles import unknown_keys
from storeplan.study.schema.study import BASELINE_LABEL, Study

RUNNING_COSTS = ("charge_cost", "discharge_cost")
STUDY_KEYS = """name description currency step timezone period seed series system scenarios invest
    risk bound dispatch solver finance validation adequacy paper report encoding import_warnings
    imported_rows derived series_needs"""
"""With the `REVIEWED` keys of the system, those that the argument for a twin covers: a store's
running costs enter only the objective, and a store that is not built pays none."""


@dataclass(frozen=True)
class Instance:
    number: int
    labels: dict[str, str]
    """Its place on each axis."""
    changes: dict[str, Any]
    twin: int | None = None
    """An instance that is the same, except that the `dearer` stores cost less to run there.

    No plan is cheaper here than there. So if the twin's optimum builds none of those stores, it is
    the optimum here too, with the same bound.
    """
    dearer: Sequence[str] = ()
    adjusted: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The study's own changes to its baseline and to today, by their labels."""

    def plans(self, study: Study) -> ComparedPlans:
        own = override(study, self.changes)
        return ComparedPlans(own.model_copy(update={"alternatives": self.adjusted}))


def instances_of(study: Study) -> Iterator[Instance]:
    adjusted = {k: v for k, v in study.alternatives.items() if k in (BASELINE_LABEL, TODAY_LABEL)}
    for number, (labels, changes) in enumerate(sweep_instances(study), start=1):
        yield Instance(number, labels, changes, adjusted=adjusted)


def instance_groups(study: Study) -> list[list[Instance]]:
    groups: dict[str, list[Instance]] = {}
    alike: dict[str, dict[int, dict[tuple[str, str], float]]] = {}
    rivals = {}
    for instance in instances_of(study):
        own = override(study, instance.changes)
        groups.setdefault(_operation_of(own), []).append(instance)
        rest, costs = running_costs_apart(own)
        rivals[instance.number] = alike.setdefault(rest, {})
        alike[rest][instance.number] = costs
    return [[_with_twin(each, rivals[each.number]) for each in group] for group in groups.values()]


def _operation_of(study: Study) -> str:
    """The study as text, without what only prices the sizes."""
    system = without_investment_costs(levelised(study.system, study.finance))
    noted = system.model_copy(update={"levelised": False, "building_cost": 0.0})
    return study.model_copy(update={"system": noted}).model_dump_json(exclude={"finance"})


def running_costs_apart(study: Study) -> tuple[str, dict[tuple[str, str], float]]:
    """The study without its candidates' running costs, as text, and those costs by store and key.

    Only one solve for all scenarios proves a bound that carries over, so other studies keep theirs.
    """
    comparable = study.invest.method == "joint" and not study.seeks_target
    comparable = comparable and REVIEWED.covers(in_yearly_terms(study.system))
    comparable = comparable and not searches_for_value(study)
    comparable = comparable and not unknown_keys(study, STUDY_KEYS)
    costs, stores = dict[tuple[str, str], float](), []
    for store in study.system.stores:
        prices = {key: getattr(store, key) for key in RUNNING_COSTS}
        if comparable and not store.existing:
            numbers = {key: price for key, price in prices.items() if not isinstance(price, str)}
            costs |= {(store.name, key): price for key, price in numbers.items()}
            prices |= dict.fromkeys(numbers, 0.0)
        stores.append(store.model_copy(update=prices))
    system = study.system.model_copy(update={"storage": tuple(stores)})
    return study.model_copy(update={"system": system}).model_dump_json(), costs


def _with_twin(instance: Instance, alike: dict[int, dict[tuple[str, str], float]]) -> Instance:
    """Its twin is the cheapest of those that are nowhere dearer, and so has no twin itself."""
    own = alike[instance.number]
    below = [
        number
        for number, costs in alike.items()
        if costs != own and all(costs[key] <= own[key] for key in own)
    ]
    if not below:
        return instance
    twin = min(below, key=lambda number: sum(alike[number].values()))
    dearer = sorted({store for (store, key), cost in own.items() if cost > alike[twin][store, key]})
    return replace(instance, twin=twin, dearer=dearer)
