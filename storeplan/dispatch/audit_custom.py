"""The audit's test of a study's own constraints, on the schedule and the sizes alone."""

from collections.abc import Iterator

import numpy as np

from storeplan.dispatch.audit_units import Violation
from storeplan.model.case import Case
from storeplan.model.custom.placement import label_values
from storeplan.model.custom.rules import NO_STEP, rules_of
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule


def custom_violations(case: Case, sizes: Sizes, s: Schedule) -> Iterator[Violation]:
    """A violation is in the unit of the row's variables. A sum's grows with its rounding."""
    if not case.system.custom:
        return
    rules, _ = rules_of(case)
    if not rules.matrix.nnz:
        return
    sides = rules.matrix @ label_values(case, sizes, vars(s))
    largest = np.maximum(abs(rules.matrix).max(axis=1).toarray(), 1e-12)
    missed = np.maximum(rules.row_lower - sides, sides - rules.row_upper) / largest
    missed /= np.where(rules.row_step < 0, np.sqrt(rules.steps), 1.0)
    for name in dict.fromkeys(rules.row_names):
        rows = (rules.row_names == name) & (rules.row_step != NO_STEP)
        by_step = np.zeros(case.steps)
        np.maximum.at(by_step, np.maximum(rules.row_step[rows], -1), missed[rows])
        yield f'the study\'s own constraint "{name}"', (), by_step[:, None]
