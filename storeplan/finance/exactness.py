"""Whether levelised costs alone lead to the best plan, and what of `finance` sizing then reads."""

from storeplan.finance.levelised import (
    TERMS,
    assumed_fade,
    at_yearly_costs,
    candidates,
    has_terms,
    levelised,
    levelised_costs,
    own_terms,
)
from storeplan.study.schema.finance import LOAN_KEYS, Finance
from storeplan.study.schema.methods import Fixed, Joint
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System


def is_exact(system: System, finance: Finance) -> bool:
    """Whether the net present value is a multiple of the saving less the levelised costs."""
    rows = [(table, row) for table, _, row, _ in candidates(system)]
    stores = [row for table, row in rows if table == "storage"]
    fades = any(store.fades for store in stores)
    if not rows or not (fades or has_terms(finance)):
        return True
    if finance.yearly_paths or any(store.cycle_life for store in stores):
        return False  # the worth of a saving, or a life, depends on the operation
    terms = [own_terms(row, finance) for _, row in rows]
    length_matters = fades or any(getattr(finance, key) for key in TERMS)
    if len({(each.rate, length_matters and each.years) for each in terms}) > 1:
        return False  # the project's terms depend on which is built
    if not fades:
        return True
    years = terms[0].years
    if len({tuple(assumed_fade(store, finance).performance(years)) for store in stores}) > 1:
        return False  # the stores share one saving
    unpriced = (not (store.energy_cost or store.energy_overnight_cost) for store in stores)
    if any(free and store.replacement_cost for free, store in zip(unpriced, stores, strict=True)):
        return False  # the cells' share of the price of power is not linear
    # Fade takes a share of a saving in which other assets count at their own yearly costs.
    return all(table == "storage" for table, _, _ in levelised_costs(system, finance))


def searches_for_value(study: Study) -> bool:
    """Whether the plan is followed by a search among its neighbours.

    A plan for a risk or for a reliability target aims at something else than that value.
    """
    aims = isinstance(study.invest, Joint) and study.finance.size_for == "value"
    aims = aims and not (
        study.risk or study.seeks_target or study.pathway or study.system.levelised
    )
    return aims and not is_exact(study.system, study.finance)


def deciding_terms(study: Study) -> Finance:
    """Without the keys that cannot move a plan. Inflation acts only through tax and its credits."""
    finance, idle = study.finance, [*LOAN_KEYS, "sensitivity"]
    credited = any(row.tax_credit_share for _, _, row, _ in candidates(study.system))
    if not (finance.tax_rate or finance.tax_credit_share or credited or study.pathway):
        idle.append("inflation")
    return finance.model_copy(update={key: Finance.model_fields[key].default for key in idle})


def as_sized(study: Study) -> Study:
    """The study with no more of `finance` than its plan depends on. That is usually nothing."""
    if searches_for_value(study):
        return study.model_copy(update={"finance": deciding_terms(study)})
    system = levelised(study.system, study.finance).model_copy(update={"levelised": True})
    return study.model_copy(update={"system": system, "finance": Finance()})


def as_solved(study: Study) -> Study:
    """The same for a run. Given sizes are operated at the rows' own costs, which the results then
    restate. A validation's tables are not restated."""
    restated = isinstance(study.invest, Fixed) and not (study.validation or study.system.levelised)
    if not restated or study.finance.size_for != "value":
        return as_sized(study)
    system = at_yearly_costs(study.system, {})
    return study.model_copy(update={"system": system, "finance": Finance()})
