"""A store at its break-even cost is left out, and one that pays is kept however small."""

import pytest
from pytest import approx

from tests.small import make, solve, unit, yearly


@pytest.mark.parametrize(("price", "built"), [(99.9, 0.0), (50.0, 0.02)])
def test_a_sliver_is_kept_only_if_it_saves_more_than_the_gap(price, built):
    """Up to 0.02 MWh of wind can replace diesel at 100, in a bill of 1,000."""
    half = yearly(price / 2, 2)
    store = {"name": "store", "power_cost": half, "energy_cost": half, "boundary": "empty"}
    case = make([0, 10], [0.02, 0], generators=[unit("diesel", 10, 100)], storage=[store])
    cost, _, plan = solve(case, route="decomposed", gap=1e-4)
    assert plan.sizes.energy_mwh[0] == approx(built, abs=built / 10)
    assert plan.lower_bound / case.per_year <= 1000 - 0.02 * (100 - price) + 1e-7
    assert cost == approx(1000 - 0.02 * (100 - price), rel=1e-4)
