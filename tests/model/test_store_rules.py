"""A store's ramp, daily cycles, exports and backup, each worked by hand."""

from pytest import approx

from tests.small import existing, make, solve, unit

DIESEL = unit("diesel", 100, 100)


def test_a_ramp_limits_the_swing_from_charging_to_discharging():
    def cost(**keys):
        store = existing(10, 10, **keys)
        return solve(make([0, 10], [50, 0], generators=[DIESEL], storage=[store]))[0]

    # A swing of 8 MW is from charging 4 to discharging 4, and the diesel gives the other 6.
    assert (cost(), cost(ramp_mw_per_hour=8)) == approx((0, 600))
