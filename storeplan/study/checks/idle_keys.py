"""Keys that this kind of study, or its method, would not act on. Each is refused by name."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from pydantic import ValidationError

from storeplan.errors import InputError
from storeplan.study.checks.deferral import idle_in_deferral
from storeplan.study.checks.finance import idle_terms
from storeplan.study.checks.forecasts import idle_forecasts
from storeplan.study.checks.sweeps import changed_keys
from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.overrides import override, sweep_instances
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.methods import Monthly, Search
from storeplan.study.schema.study import BASELINE_LABEL, Study

OF_THE_WHOLE_STUDY = (
    *("name", "description", "format", "encoding"),
    *("validation", "bound", "near_optimal", "paper", "deferral", "report"),
)
"""Sections that are read from the study itself, and never from a variant."""
MOST_VARIANTS = 200
"""Of a sweep, this many instances are asked whether they act on a key."""


def idle_mistakes(study: Study) -> list[Mistake]:
    """For a study that is otherwise sound. A key is kept if any variant of the study acts on it."""
    if study.deferral:
        return list(idle_in_deferral(study))
    idle = list(_idle(study))
    for variant in _variants(study) if idle else ():
        still = {mistake.address for mistake in _idle(variant)}
        idle = [m for m in idle if m.address in still or not _has(variant, m.address)]
    return [*idle, *_never_varied(study)]


def _has(study: Study, address: Address) -> bool:
    """Whether a variant keeps the value. One that replaces it does not act on it."""
    node: object = study
    for part in address:
        if isinstance(part, int):
            node = node[part] if isinstance(node, tuple) and part < len(node) else None
        else:
            node = node.get(part) if isinstance(node, dict) else getattr(node, part, None)
    return node is not None


def _variants(study: Study) -> Iterator[Study]:
    swept = (changes for _, changes in islice(sweep_instances(study), MOST_VARIANTS))
    for changes in chain([{}], study.alternatives.values(), swept):
        with suppress(InputError, ValidationError):  # which the checks of variants have judged
            variant = override(study, changes)
            yield from Timeline(variant).written.values() if variant.pathway else (variant,)


def _idle(study: Study) -> Iterator[Mistake]:
    invest, system = study.invest, study.system
    yield from idle_forecasts(study)
    if isinstance(invest, Monthly):
        if invest.non_default("quantile") and invest.combine != "quantile":
            text = "quantile applies only with combine: quantile. Give that, or remove it."
            yield Mistake(("invest", "quantile"), text)
        for key in study.dispatch.non_default() if invest.combine == "apart" else ():
            if key not in ("baseline", "compare_forecasts"):
                text = f"{key} has no effect with combine: apart, where each month's plan is its"
                yield Mistake(("dispatch", key), f"{text} operation. Remove it.")
    if isinstance(invest, Search) and invest.lifetimes_years:
        stores = [store for store in system.stores if not store.existing]
        store = next((s for s in stores if invest.sensitivity_of in (None, s.name)), None)
        if store and store.power_overnight_cost is None and store.energy_overnight_cost is None:
            text = f'lifetimes_years spreads overnight costs, and "{store.name}" has none.'
            yield Mistake(("invest", "lifetimes_years"), f"{text} Give them, or remove it.")
    yield from idle_terms(study)
    if study.pathway and study.finance.project_years is not None:
        text = "project_years has no effect with pathway. Give pathway.end_year."
        yield Mistake(("finance", "project_years"), text)
    for table, key, now in (
        ("generators", "max_capacity_mw", "capacity_mw"),
        ("lines", "max_capacity_mw", "capacity_mw"),
        ("renewables", "max_scale", "scale"),
    ):
        for n, row in enumerate(getattr(system, table)):
            if (getattr(row, key) or 0) > getattr(row, now) and not row.expandable:
                text = (
                    f"{key} limits an expansion. Give expansion_cost, which may be 0, or remove it."
                )
                yield Mistake(("system", table, n, key), text)
    for n, load in enumerate(system.loads):
        if load.critical_share < 1 and not (study.adequacy and system.connections):
            text = "critical_share is for an outage of the grid. Give a connection and adequacy."
            yield Mistake(("system", "loads", n, "critical_share"), text)
    for n, store in enumerate(system.storage):
        for size in ("power_mw", "energy_mwh") if store.existing else ():
            if (getattr(store, f"max_{size}") or 0) > getattr(store, size):
                text = f"max_{size} cannot apply to a store that exists. Add a row for a candidate."
                yield Mistake(("system", "storage", n, f"max_{size}"), text)
        if store.grid_booster and system.security is None:
            text = "grid_booster relieves overloads after an outage. Give system.security."
            yield Mistake(("system", "storage", n, "grid_booster"), text)


def _never_varied(study: Study) -> Iterator[Mistake]:
    """Changes that would leave an alternative or an instance the same as the study."""
    presets = any(row.preset for row in study.system.storage)
    for address, key, values in changed_keys(study):
        section, swept = key.split(".")[0], address[0] == "sweep"
        if section in OF_THE_WHOLE_STUDY and any(value is not None for value in values):
            why = f"{section} holds for the study as a whole"
        elif section == "currency" and not (presets or study.pathway):
            why = "without a preset, it is only a label"
        elif key == "finance.sensitivity":
            why = "only the study's own plan gets a tornado"
        elif key.startswith("finance.exchange_rates") and not presets:
            why = "only a preset is converted"
        elif swept and key.endswith(("forced_outage_rate", "repair_hours")) and not study.target:
            why = "outages change a plan only with adequacy.target"
        elif swept and key.startswith("adequacy.") and not (study.target or "target" in key):
            why = "a sweep assesses adequacy only with adequacy.target"
        else:
            continue
        yield Mistake(address, f'"{key}" cannot be varied here: {why}. Make separate studies.')
    candidates = any(not row.existing for row in study.system.storage) or study.pathway
    if study.alternatives.get(BASELINE_LABEL) and not (study.dispatch.baseline and candidates):
        text = (
            f'"{BASELINE_LABEL}" adjusts the baseline, which is made only for a candidate store '
            "and with dispatch.baseline. Give this alternative another label."
        )
        yield Mistake(("alternatives", BASELINE_LABEL), text)
