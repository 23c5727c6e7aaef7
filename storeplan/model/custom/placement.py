"""A study's own rules in the two stages, and in a schedule.

    first stage     the rows that hold no step
    each step       its own rows, and custom_cost = its part of the cost
    each sum        Σ the steps' parts - custom_excess ≤ custom_credit

A sum is a budget (`physics/budgets.py`) whose allowance is zero, since its limit and its sizes are
spread evenly over the steps. Only a part of the period may exceed its credit, at a price.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.assembly import Assembly
from storeplan.lp.problem import BY_STEP, Problem
from storeplan.model.case import Case, attribute
from storeplan.model.custom.rules import NO_STEP, OWN, CustomRules, rules_of
from storeplan.model.sizes import Sizes


def add_own_sizes(stage: Assembly, case: Case, given: bool) -> None:
    """With the other sizes `given`, only the rows that hold one of the function's own apply."""
    if not case.system.custom:
        stage.add_columns(OWN, np.zeros(0), np.inf)
        return
    for k in range(len(case.names)):
        rules, _ = rules_of(case.scenario(k))
        own = rules.sizes[OWN].numbers
        if not k:
            stage.add_columns(OWN, rules.lower[own], rules.upper[own], integer=rules.integer[own])
        columns = rules.by_size(case, stage.columns, -1).astype(int)
        for row in np.flatnonzero(rules.row_step == NO_STEP):
            entries = rules.matrix[[row]]
            labels = entries.indices
            lifted = given or (case.system.custom.absent and (columns[labels] < 0).any())
            if len(labels) and (np.isin(labels, own).any() or not lifted):
                terms = zip(entries.data, columns[labels], strict=True)
                stage.add_rows(*terms, lower=rules.row_lower[row], upper=rules.row_upper[row])


def with_custom(problem: Problem, case: Case, sizes: Sizes) -> Problem:
    """The operating problem of a case of one scenario, with the function's columns and rows."""
    if not case.system.custom:
        return problem
    rules, steps = rules_of(case)
    (sums, limits), own = rules.sums, rules.flows[OWN].numbers[steps]
    values, share = rules.size_values(case, sizes)[rules.step < 0], len(steps) / rules.steps
    added = Assembly()
    added.add_columns("custom_flow", rules.lower[own], rules.upper[own])
    added.add_columns("custom_cost", np.full(len(steps), -np.inf), np.inf)
    added.add_columns("custom_size", values, values)
    added.add_columns("custom_credit", np.zeros(len(limits)), 0.0)
    added.add_columns("custom_excess", np.zeros(len(limits)), np.inf if share < 1 else 0.0)
    width, new = len(problem.cost), added.problem()
    problem = problem.with_columns(len(new.cost), new.lower, new.upper)
    problem.columns = {**problem.columns, **{k: width + at for k, at in new.columns.items()}}
    by_step = np.column_stack(
        [problem.columns[name] for name in (BY_STEP, "custom_flow", "custom_cost")]
    )
    problem.columns = {**problem.columns, BY_STEP: by_step}
    identity = sp.eye_array(len(problem.cost), format="csr")
    cost, credit, excess = (
        identity[problem.columns[f"custom_{name}"]] for name in ("cost", "credit", "excess")
    )
    standing = _standing_for(rules, steps, case, problem)
    inside = np.flatnonzero(np.isin(rules.row_step, steps))
    weighted = sp.diags_array(case.step_weights[0]) @ cost
    spread = sums @ sp.diags_array(np.where(rules.step < 0, share, 1.0))
    fixed = np.full(len(steps), rules.fixed_cost / rules.steps)
    rows = (
        rules.matrix[inside] @ standing,
        weighted - rules.in_steps(rules.cost, steps) @ standing,
        spread @ standing - credit - excess,
    )
    return replace(
        problem,
        matrix=sp.csr_array(sp.vstack([problem.matrix, *rows])),
        row_lower=np.concatenate(
            [problem.row_lower, rules.row_lower[inside], fixed, limits - np.inf]
        ),
        row_upper=np.concatenate(
            [problem.row_upper, rules.row_upper[inside], fixed, share * limits]
        ),
    )


def _standing_for(
    rules: CustomRules, steps: np.ndarray, case: Case, problem: Problem
) -> sp.csr_array:
    """By label and column: each label's value as a sum of the problem's columns."""
    entries = [(1.0, np.flatnonzero(rules.step < 0), problem.columns["custom_size"])]
    for name, labels in rules.flows.items():
        places = labels.among(case)
        numbers, places = labels.numbers[steps][:, places >= 0], places[places >= 0]
        column = {OWN: "custom_flow", "level": "stored"}.get(name, name)
        entries.append((1.0, numbers, problem.columns[column][:, places]))
        if name == "level":
            floors = attribute(case.stores, "floor_share")[places]
            entries.append((floors, numbers, problem.columns["energy_mwh"][places]))
    flat = np.hstack([np.reshape(np.broadcast_arrays(*each), (3, -1)) for each in entries])
    factors, *at = flat[:, (flat[1:] >= 0).all(axis=0)]
    return sp.csr_array((factors, np.array(at, dtype=int)), (len(rules.step), len(problem.cost)))


def size_columns(case: Case, first_stage: Problem) -> np.ndarray:
    """The column of the first stage to which each `custom_size` is tied, or -1."""
    rules, _ = rules_of(case)
    return rules.by_size(case, dict(first_stage.columns), -1)[rules.step < 0].astype(int)


def label_values(case: Case, sizes: Sizes, flows: Mapping[str, np.ndarray]) -> np.ndarray:
    """Of each label, from the fields of a schedule. Those of other steps are 0."""
    rules, steps = rules_of(case)
    values = rules.size_values(case, sizes)
    for name, labels in rules.flows.items():
        values[labels.numbers[steps]] = np.pad(flows[name], ((0, 0), (0, 1)))[:, labels.among(case)]
    return np.append(values[:-1], 0.0)


def custom_fields(
    case: Case, sizes: Sizes, flows: Mapping[str, np.ndarray], problem: Problem, x: np.ndarray
) -> dict[str, np.ndarray]:
    """Those of `Schedule`: the function's own variables, and each step's part of cost and sums."""
    if not case.system.custom:
        return dict.fromkeys((OWN, "custom_spent"), np.zeros((case.steps, 0)))
    (rules, steps), own = rules_of(case), problem.read(x, "custom_flow")
    values, (sums, limits) = label_values(case, sizes, {**flows, OWN: own}), rules.sums
    parts = [rules.in_steps(row, steps) @ values for row in (rules.cost, *sums.toarray())]
    parts = np.column_stack(parts) + np.append(rules.fixed_cost, -limits) / rules.steps
    return {
        OWN: own,
        "custom_cost": parts[:, 0] / case.step_weights[0],
        "custom_spent": parts[:, 1:],
    }


def least_custom_cost(case: Case) -> float:
    """Over the case's steps in any scenario, from the bounds of the variables alone."""
    floors = [0.0]
    for k in range(len(case.names)) if case.system.custom else ():
        rules, steps = rules_of(case.scenario(k))
        cost = rules.in_steps(rules.cost, steps)
        least = np.where(cost.data > 0, rules.lower[cost.indices], rules.upper[cost.indices])
        floors.append(cost.data @ least + rules.fixed_cost * len(steps) / rules.steps)
    return float(min(floors))
