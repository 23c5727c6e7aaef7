"""A store at its break-even cost is left out, and one that pays is kept however small."""

import pytest
from pytest import approx

from storeplan.lp.solution import Limits
from storeplan.model.sizes import SizeLimits, Sizes
from storeplan.sizing.benders.decomposition import Decomposition, DecompositionOptions
from tests.small import HIGHS, make, unit, yearly


@pytest.mark.parametrize(("price", "built"), [(99.9, 0.0), (50.0, 0.02)])
def test_a_sliver_is_kept_only_if_it_saves_more_than_the_gap(price, built):
    """Up to 0.02 MWh of wind can replace diesel at 100, in a bill of 1,000. The search begins at
    that size, which is the optimum at both prices."""
    half = yearly(price / 2, 2)
    store = {"name": "store", "power_cost": half, "energy_cost": half, "boundary": "empty"}
    case = make([0, 10], [0.02, 0], generators=[unit("diesel", 10, 100)], storage=[store])
    start, least = Sizes.today(case.system), 1000 - 0.02 * (100 - price)
    start.power_mw[0] = start.energy_mwh[0] = 0.02
    options = DecompositionOptions([slice(0, 2)], HIGHS)
    relaxation = Decomposition(case, options, SizeLimits.exactly(Sizes.today(case.system)))
    plan = relaxation.size(case.system, Limits(1e-4), start=start)
    assert plan.sizes.energy_mwh[0] == approx(built)
    assert plan.bound / case.per_year <= least + 1e-7
    assert Limits(1e-4).proves(plan.objective, plan.bound)
