"""A store's ramp, daily cycles, exports and backup, each worked by hand."""

from pytest import approx

from tests.small import existing, make, solve, unit, with_series

DIESEL = unit("diesel", 100, 100)


def test_a_ramp_limits_the_swing_from_charging_to_discharging():
    def cost(**keys):
        store = existing(10, 10, **keys)
        return solve(make([0, 10], [50, 0], generators=[DIESEL], storage=[store]))[0]

    # A swing of 8 MW is from charging 4 to discharging 4, and the diesel gives the other 6.
    assert (cost(), cost(ramp_mw_per_hour=8)) == approx((0, 600))


def test_a_daily_limit_on_cycles_begins_again_at_local_midnight():
    # Four windy and four calm spells of six hours, two of each in a day.
    demand, wind = [0, 1] * 4, [5, 0] * 4

    def cost(**keys):
        store = existing(6, 6, boundary="empty", **keys)
        return solve(make(demand, wind, step=6, generators=[DIESEL], storage=[store]))[0]

    assert (cost(), cost(max_cycles_per_day=1.5)) == approx((0, 2 * 3 * 100))


def test_a_store_that_may_not_export_still_serves_the_load_while_solar_is_sold():
    grid = {"name": "grid", "bus": "a", "export_mw": 50}
    grid |= {"import_price": "price", "export_price": "price"}

    def cost(**keys):
        case = make([0, 2], [0, 3], connections=[grid], storage=[existing(10, 10, **keys)])
        return solve(with_series(case, price=[10, 100]))[0]

    assert (cost(), cost(may_export=False)) == approx((100 - 1100, 20 - 300))


def test_operation_leaves_the_backup_alone():
    store = existing(10, 10, soc_min=0.1, backup_soc=0.4)
    cost, schedule, _ = solve(make([0, 10], [50, 0], generators=[DIESEL], storage=[store]))
    assert (cost, schedule.level.min()) == approx((400, 4))
