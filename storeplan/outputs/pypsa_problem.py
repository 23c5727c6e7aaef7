"""The investment problem as a PyPSA network, with its candidates extendable and priced.

`network.optimize()` gives the study's objective, except for what `network.meta["left_out"]` lists.
It is the network of `pypsa_network.py`, laid out with a little of every candidate and then opened.
"""

from itertools import chain

import pypsa

from storeplan.model.case import Case, case_of
from storeplan.model.sizes import Sizes, investment_cost
from storeplan.outputs.export import candidates, left_out_sizing, size_rules, store_candidates
from storeplan.outputs.export.components import add_account, tidy
from storeplan.outputs.export.left_out import left_out, of_scenarios
from storeplan.outputs.export.scenarios import joined
from storeplan.outputs.pypsa_network import add_fixed_cost, lay_out, network_with_series
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.schema.study import Study

EXISTING = "existing capacity"
MOST_SCENARIOS, MOST_COLUMNS = 20, 5_000_000
"""Beyond either, PyPSA would hardly solve all scenarios at once, and only the first is exported."""


def study_problem(study: Study, ensemble: Ensemble) -> pypsa.Network:
    network = problem_network(case_of(study, ensemble), ensemble)
    network.meta["left_out"] += left_out_sizing.of_the_method(study)
    return network


def problem_network(case: Case, ensemble: Ensemble) -> pypsa.Network:
    fits = len(case.names) <= MOST_SCENARIOS and case.columns <= MOST_COLUMNS
    alike = (case.step_weights == case.step_weights[0]).all() and (case.weights > 0).all()
    parts = [case.scenario(k) for k in range(len(case.names) if fits and alike else 1)]
    network = joined([_of_one(part, ensemble, len(parts) > 1) for part in parts], case)
    rules = [rule["name"] for rule in network.meta[size_rules.META_KEY]]
    laid = candidates.one_more(case)
    sentences = chain(
        of_scenarios(case) if len(parts) == 1 else (),
        *(left_out(store_candidates.without_levels(part), laid) for part in parts),
        left_out_sizing.of_the_sizes(case, rules, len(parts)),
    )
    network.meta["left_out"] = list(dict.fromkeys(sentences))
    return network


def _of_one(case: Case, ensemble: Ensemble, among_others: bool) -> pypsa.Network:
    """Among other scenarios it has every account, since all must have the same components."""
    plain, today = store_candidates.as_laid_out(case), Sizes.today(case.system)
    network, laid = network_with_series(plain, ensemble), candidates.one_more(case)
    lay_out(network, plain, laid)
    add_fixed_cost(network, plain, today, among_others)
    candidates.lift_stand_ins(network, case)
    assets, pairs = candidates.open_assets(network, case)
    stores, shapes = store_candidates.open_stores(network, case, laid)
    paid = investment_cost(case.system, today) - sum(
        network.components[holder.kind].static.at[holder.name, "capital_cost"]
        * getattr(today, field)[place]
        for (field, place), holder in assets.items()
    )
    if paid or among_others:
        hourly = paid / network.snapshot_weightings["objective"].sum()
        add_account(network, EXISTING, p_nom=1.0, p_min_pu=1.0, marginal_cost=hourly)
    tidy(network)
    rules = [*shapes, *pairs, *size_rules.study_rules(case, assets | stores)]
    size_rules.state_rules(network, rules, by_carrier=not among_others)
    return network
