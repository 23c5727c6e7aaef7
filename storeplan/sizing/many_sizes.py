"""A plan where so many sizes are open that Benders needs a seed (`lp/seeding.py`)."""

from storeplan.lp.seeding import FIRST_ORDER, INTERIOR_POINT
from storeplan.lp.solution import Limits
from storeplan.model import thresholds
from storeplan.model.case import Case
from storeplan.model.sizes import has_switches
from storeplan.model.timing import is_committed, stepwise
from storeplan.sizing.appraisal import screenable
from storeplan.sizing.continuous import realised, reporter
from storeplan.sizing.decomposition import SEEDED_PATIENCE, Decomposition
from storeplan.sizing.incumbent import Incumbent, cheapest
from storeplan.sizing.progress import Progress
from storeplan.sizing.screening import closed_at_first
from storeplan.study.schema.methods import Solver

FIRST_ORDER_COLUMNS = 3_000_000
"""A seed for this many columns takes about 6 GB."""
FEW_STEPS = 100
FINE_TOLERANCE = 1e-6
"""In a huge case the steps of Benders are slow and add nothing to the bound, so the seed is made
finer."""


def has_many_sizes(case: Case, solver: Solver) -> bool:
    """Whether this route suits the case."""
    system = case.system
    stores = sum(not store.existing for store in case.stores) - screenable(system).sum()
    farms = sum(farm.expansion_cost is not None for farm in system.renewables)
    modules = any(row.module_mw for rows in (system.lines, system.generators) for row in rows)
    modules = modules or any(store.module_mw or store.module_mwh for store in case.stores)
    integers = modules or has_switches(system) or any(map(stepwise, system.generators))
    suits = solver.name == "highs" and not (integers or case.risk or system.security)
    many = system.expansions + farms + stores > thresholds.IN_FORCE.many_sizes
    return bool(suits and many and case.columns <= FIRST_ORDER_COLUMNS)


def has_many_sites(case: Case, solver: Solver) -> bool:
    """Whether screening should size its open candidates at once, as it can in a short period."""
    linear = solver.name == "highs" and not is_committed(case)
    few = case.steps * len(case.names) <= FEW_STEPS and not case.system.security
    return bool(linear and few and closed_at_first(case).sum() > thresholds.IN_FORCE.many_sites)


def is_huge(case: Case) -> bool:
    """Whether an exact solve could take hours."""
    return case.columns > thresholds.IN_FORCE.huge_columns


def size_many(
    case: Case, relaxation: Decomposition, limits: Limits, progress: Progress, exact: bool
) -> Incumbent | None:
    """The bound goes to `progress`. If `exact`, a gap that is left goes to the interior-point
    method."""
    best, patience = None, 1 if is_huge(case) else SEEDED_PATIENCE
    first = FIRST_ORDER | ({"kkt_tolerance": FINE_TOLERANCE} if is_huge(case) else {})
    for method in [first, INTERIOR_POINT] if exact else [first]:
        progress.show("all sizes at once")
        start = relaxation.seed(case.system, method, patience, limits)
        if start is None and best:
            break
        relaxed = relaxation.size(case.system, limits, reporter(relaxation, progress), start)
        best = cheapest(best, realised(case, relaxation, relaxed, limits, progress))
        if best and (progress.settles(limits, best.cost) or not limits.seconds_left):
            break
    return best
