"""The terms of `finance`, and the keys of rows that only the cash flow reads."""

from collections.abc import Iterator
from itertools import pairwise

from storeplan.finance.investment import PARTS
from storeplan.finance.levelised import candidates, levelised_costs
from storeplan.study.loading.mistakes import Fault, Mistake, in_rows, suggestion
from storeplan.study.schema.finance import MOST_YEARS, Finance
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study

SOURCES = (
    *("fuel", "no_load", "starts", "storage_operation", "transmission", "reserves", "co2"),
    *("imports", "exports", "demand_charges", "fixed_charges", "reserve_sales", "deviations"),
    *("tiers", "netting", "minimum_bill", "called_energy", "capacity_payment"),
    *("custom", "unserved", "curtailment"),
)
"""The kinds of cost whose saving may have a yearly path."""
SUM_TOLERANCE = 1e-3
ROUNDING = 1e-3
"""A levelised cost must be negative by more."""


def finance_mistakes(study: Study, rows_are_sound: bool) -> Iterator[Mistake]:
    found = [Mistake(("finance", key), text) for key, text in _terms(study.finance)]
    for kind in study.finance.yearly_paths.keys() - set(SOURCES):
        cure = suggestion(kind, SOURCES)
        text = f'"{kind}" is not a kind of cost that can have a path. {cure}'
        found.append(Mistake(("finance", "yearly_paths", kind), text))
    found += in_rows(study.system, storage=_ageing)
    found += _beside_a_pathway(study) if study.pathway else ()
    yield from found
    if rows_are_sound and not found:
        yield from _earning_by_standing(study)


def _terms(finance: Finance) -> Iterator[Fault]:
    if finance.debt_share and finance.debt_rate is None:
        yield "debt_share", "debt_share needs debt_rate, the loan's nominal yearly rate. Give it."
    if finance.debt_share and (finance.debt_years or 0) > (finance.project_years or MOST_YEARS):
        text = f"debt_years is {finance.debt_years}, beyond the {finance.project_years}"
        yield "debt_years", f"{text} project_years. Shorten the one or lengthen the other."
    if finance.depreciation is not None and finance.depreciation_years:
        yield "depreciation", "depreciation is given beside depreciation_years. Keep one."
    if isinstance(shares := finance.depreciation, tuple) and abs(sum(shares) - 1) > SUM_TOLERANCE:
        yield "depreciation", f"depreciation adds up to {sum(shares):g}. Give shares that make 1."


def _ageing(store: Storage) -> Iterator[Fault]:
    if store.augmentation_years and not store.ages:
        text = "augmentation_years makes up for fade, and the store has none."
        yield "augmentation_years", f"{text} Give fade_curve, calendar_life_years or cycle_life."
    if not store.fade_curve:
        return
    for key in ("cycle_life", "calendar_life_years"):
        if getattr(store, key):
            yield key, f"{key} is given beside fade_curve, which holds all ageing. Keep one."
    points = store.fade_curve if store.fade_curve[0] == (0, 1) else ((0.0, 1.0), *store.fade_curve)
    if len(points) < 2 or any(b[0] <= a[0] or b[1] > a[1] for a, b in pairwise(points)):
        text = "fade_curve must be [years, share left] pairs, whose years rise from above 0 and"
        yield "fade_curve", f"{text} whose shares do not, such as [[1, 0.96], [20, 0.7]]."
    last, is_read = points[-1][1], store.non_default("size_for_end_of_life", "end_of_life_share")
    if is_read and store.end_of_life_share != last:
        text = f"the life ends with fade_curve, at a share of {last:g}. Set end_of_life_share to"
        yield "fade_curve", f"{text} that, or cut the curve short."


def _beside_a_pathway(study: Study) -> Iterator[Mistake]:
    for key in ("escalation", "yearly_paths", "sensitivity"):
        if getattr(study.finance, key):
            cure = "alternatives" if key == "sensitivity" else "pathway.changes"
            text = f"{key} has no effect with pathway. Give the other prices under {cure}."
            yield Mistake(("finance", key), text)
    for n, store in enumerate(study.system.storage):
        for key in store.non_default("availability", "augmentation_years"):
            text = f"{key} has no effect with pathway, whose stores do not fade. Remove it."
            yield Mistake(("system", "storage", n, key), text)


def _earning_by_standing(study: Study) -> Iterator[Mistake]:
    system, earning = study.system, {}
    for (table, n, _), cost in levelised_costs(system, study.finance, not study.pathway).items():
        row = getattr(system, table)[n]
        if cost < -ROUNDING and getattr(row, "replacement_cost", None) is None:
            earning[table, n] = row.name
    for (table, n), name in earning.items():
        text = (
            f'"{name}" would earn money by standing idle: its grant, tax relief and residual value '
            "exceed its price. Lower the grant or the tax credit, or let finance.project_years "
            "cover its lifetime."
        )
        yield Mistake(("system", table, n), text)


def idle_terms(study: Study) -> Iterator[Mistake]:
    """The keys that this variant of a study would not act on."""
    finance, system = study.finance, study.system
    growing = {(table, n) for table, n, _, _ in candidates(system)}
    for table, parts in PARTS.items():
        upkeep = [] if table == "storage" else [f"{part}_om_cost" for part in parts]
        for n, row in enumerate(getattr(system, table)):
            keys = ("grant_share", "tax_credit_share", *upkeep)
            for key in keys if (table, n) not in growing else ():
                if getattr(row, key, None):
                    text = f'{key} applies to what is built, and "{row.name}" cannot grow.'
                    yield Mistake(("system", table, n, key), f"{text} Give it a cost of building.")
    for n, store in enumerate(system.storage):
        if store.availability < 1 and store.existing:
            text = "availability lowers the saving of a new store. For the outages of one that"
            cure = "exists, give forced_outage_rate and the section adequacy."
            yield Mistake(("system", "storage", n, "availability"), f"{text} {cure}")
    if finance.sensitivity and not (study.dispatch.baseline and growing):
        text = "sensitivity moves a project's value, which needs something to build and"
        yield Mistake(("finance", "sensitivity"), f"{text} dispatch.baseline. Remove it.")
