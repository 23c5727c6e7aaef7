"""A sweep's instances, grouped so that those differing only in investment cost share a job."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from storeplan.model.matrix.structure import without_investment_costs
from storeplan.model.shortcuts.coverage import REVIEWED
from storeplan.study.overrides import override, sweep_instances
from storeplan.study.schema.roles import unknown_keys
from storeplan.study.schema.study import Study

RUNNING_COSTS = ("charge_cost", "discharge_cost")
STUDY_KEYS = """name description currency step timezone period seed series system scenarios invest
    risk bound dispatch solver finance validation adequacy paper encoding import_warnings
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


def instance_groups(study: Study) -> list[list[Instance]]:
    groups: dict[str, list[Instance]] = {}
    alike: dict[str, dict[int, dict[tuple[str, str], float]]] = {}
    keys = []
    for number, (labels, changes) in enumerate(sweep_instances(study), start=1):
        own = override(study, changes)
        operating = own.model_copy(update={"system": without_investment_costs(own.system)})
        groups.setdefault(operating.model_dump_json(), []).append(Instance(number, labels, changes))
        rest, costs = running_costs_apart(own)
        alike.setdefault(rest, {})[number] = costs
        keys.append(rest)
    return [
        [_with_twin(each, alike[keys[each.number - 1]]) for each in group]
        for group in groups.values()
    ]


def running_costs_apart(study: Study) -> tuple[str, dict[tuple[str, str], float]]:
    """The study without its candidates' running costs, as text, and those costs by store and key.

    Only one solve for all scenarios proves a bound that carries over, so other studies keep theirs.
    """
    comparable = study.invest.method == "joint" and not study.seeks_target
    comparable = comparable and REVIEWED.covers(study.system)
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
