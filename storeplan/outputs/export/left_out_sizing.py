"""What `problem.nc` does not hold of the choice of sizes, in sentences."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from storeplan.finance.exactness import searches_for_value
from storeplan.model.case import Case
from storeplan.model.sizes import has_build_decision
from storeplan.outputs.export.candidates import has_odd_modules
from storeplan.outputs.export.left_out import named
from storeplan.outputs.export.store_candidates import LEVEL_KEYS, needs_links
from storeplan.study.schema.assets import Generator, Line
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.study import Study


def of_the_method(study: Study) -> Iterator[str]:
    if not (isinstance(study.invest, Joint) or getattr(study.invest, "combine", "") == "improve"):
        yield (
            f"The study plans by the method {study.invest.method}. The network seeks the cheapest "
            "plan for the whole period, as joint does."
        )
    if study.seeks_target:
        yield "The plan is not held to adequacy.target, which only a simulation tests."
    if searches_for_value(study):
        yield "The study goes on from this optimum to the plan with the highest net present value."


def of_the_sizes(case: Case, rules: Sequence[str], scenarios: int) -> Iterator[str]:
    """`rules` name those in `network.meta`. The network holds this many of the scenarios."""
    system, new = case.system, [store for store in case.stores if not store.existing]
    if own := named(dict.fromkeys(rules)):
        yield (
            "PyPSA keeps to these rules on sizes only with "
            f"optimize(extra_functionality=storeplan.add_size_rules): {own}."
        )
    if case.risk and case.risk.weight and scenarios > 1:
        asked = f"alpha={case.risk.alpha:g}, omega={case.risk.weight:g}"
        yield f"PyPSA does not store a risk. It counts only after set_risk_preference({asked})."
    if scenarios > 1 and any(billing and billing.charges for billing in case.billings):
        yield "Each demand charge is paid on the highest peak of all scenarios."
    decided = [store.name for store in compress(case.stores, has_build_decision(system))]
    decided += [store.name for store in new if store.needs_unit]
    decided += [line.name for line in system.lines if line.expandable and line.fixed_cost]
    grown: tuple[Line | Generator, ...] = (*system.lines, *system.generators)
    owners = {store.charges_from for store in case.stores}
    drawing = compress(system.renewables, np.min(case.profile, axis=(0, 1)) < 0)
    for words, names in {
        "PyPSA does not decide whether to build, so these have no fixed cost, least size, list of "
        "sizes, limit on sites or need of a unit": decided,
        "These keep to the flow law even if they are not built": [
            line.name for line in system.lines if line.expandable and system.is_new_branch(line)
        ],
        "These are on for the whole period, which the study would decide": [
            unit.name for unit in system.generators if unit.commitment == "period"
        ],
        "PyPSA's modules make up the whole size, so these grow by any amount": [
            row.name for row in grown if row.expandable and has_odd_modules(row)
        ],
        "A storage unit has one module, so these keep only to module_mw": [
            s.name for s in new if s.module_mw and s.module_mwh and not needs_links(s)
        ],
        "These candidates have no first or last level, and no limits on it in MWh": [
            s.name for s in new if any(getattr(s, key) is not None for key in LEVEL_KEYS)
        ],
        "These candidates lose nothing by self-discharge below their floor": [
            s.name for s in new if s.self_discharge_per_hour and s.floor_soc and not s.cyclic
        ],
        "These candidates earn no capacity_payment, since their duration is open": [
            s.name for s in new if s.capacity_payment and needs_links(s)
        ],
        "These farms draw power and have stores of their own, so their sites keep one rating": [
            farm.name for farm in drawing if farm.name in owners
        ],
    }.items():
        if names:
            yield f"{words}: {named(dict.fromkeys(names))}."
