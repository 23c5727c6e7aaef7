"""Commitment, ramps, fuel curves, reserves and policy, each worked by hand."""

from pytest import approx

from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint
from tests.small import HIGHS, existing, make, solve, unit, yearly

PEAKER = unit("peaker", 100, 100)


def coal(demand, step=1.0, **keys):
    cost, schedule, _ = solve(
        make(demand, step=step, generators=[unit("coal", 50, 10, **keys), PEAKER])
    )
    return cost, schedule.output[:, 0].round(6).tolist()


def test_minimum_output_no_load_start_and_stop_costs():
    keys = {
        "min_output_mw": 10,
        "no_load_cost": 7,
        "start_cost": 30,
        "stop_cost": 4,
        "initial_hours": -5,
    }
    assert coal([20, 5], **keys) == (approx(200 + 7 + 30 + 4 + 500), [20, 0])


def test_without_initial_hours_the_first_state_is_free():
    assert coal([20, 20], start_cost=30, lead_hours=1, ramp_mw_per_hour=5) == (
        approx(400),
        [20, 20],
    )


def test_lead_time_yields_nothing_and_pays_no_load():
    cost, output = coal([20] * 4, step=0.5, lead_hours=1, no_load_cost=8, initial_hours=-5)
    assert (cost, output) == (approx(2000 + 200 + 16), [0, 0, 20, 20])


def test_minimum_up_time_counts_from_the_start_decision():
    keys = {"min_output_mw": 10, "lead_hours": 1, "initial_hours": -5}
    assert coal([0, 20, 20, 0], min_up_hours=3, **keys)[1] == [0, 20, 20, 0]
    assert coal([0, 20, 20, 0], min_up_hours=4, **keys)[1] == [0, 0, 0, 0]


def test_minimum_down_time_counts_from_the_stop_and_from_before_the_period():
    keys = {"min_output_mw": 10, "min_down_hours": 2}
    assert coal([30, 0, 20, 20], initial_hours=5, **keys)[1] == [30, 0, 0, 20]
    assert coal([20, 20, 20, 20], initial_hours=-1, **keys)[1] == [0, 20, 20, 20]


def test_ramps_bind_between_running_steps_and_at_starts_and_stops():
    keys = {"min_output_mw": 10, "ramp_mw_per_hour": 8}
    assert coal([50, 50, 50, 50, 0], initial_hours=-5, **keys)[1] == [10, 18, 18, 10, 0]
    assert coal([50, 50, 50, 50, 50], initial_hours=5, **keys)[1] == [50] * 5


def test_a_unit_can_run_for_one_step_at_its_start_and_stop_limit():
    assert coal([0, 40, 0], min_output_mw=10, start_stop_mw=15, initial_hours=-5)[1] == [0, 15, 0]


def test_a_period_unit_has_one_decision():
    keys = {"min_output_mw": 10, "commitment": "period"}
    assert coal([20, 5], **keys)[1] == [0, 0]
    assert coal([20, 10], **keys)[1] == [20, 10]


def test_a_quadratic_cost_is_priced_exactly_and_refined_until_the_gap_is_proven():
    # The margin 10 + 4 p meets the peaker's 100 at 22.5 MW.
    case = make([40], generators=[unit("curved", 50, 10, quadratic_cost=2), PEAKER])
    plan = size_jointly(case, Joint(gap=1e-3), HIGHS)
    optimum = (225 + 2 * 22.5**2 + 1750) * case.per_year
    assert plan.status == "optimal"
    assert plan.lower_bound <= optimum <= plan.objective <= optimum * 1.001


def test_upward_reserve_starts_a_second_unit_and_downward_reserve_spills_wind():
    units = [unit("a", 50, 10), unit("b", 50, 20, min_output_mw=10)]
    assert solve(make([50], generators=units, reserves={"up_share": 0.1}))[0] == approx(400 + 200)
    assert solve(make([50], [50], generators=units[:1], reserves={"down_share": 0.1}))[0] == approx(
        50
    )


def offering(reserves, store, demand=(50,), wind=None):
    units = [unit("a", 100, 10, reserve_up_cost=7, reserve_down_cost=7)]
    return solve(make(demand, wind, generators=units, storage=[store], reserves=reserves))[0]


def test_a_stores_offer_is_limited_by_its_power_and_by_what_it_can_sustain():
    # 10 MW are needed. 8 MW inside give 4 at the bus; 12 MWh sustain 3 for two hours.
    store = existing(8, 12, discharge_efficiency=0.5, reserve_up_cost=1, rating="store")
    assert offering({"up_share": 0.2, "sustain_hours": 0}, store) == approx(500 + 4 + 6 * 7)
    assert offering({"up_share": 0.2, "sustain_hours": 2}, store) == approx(500 + 3 + 7 * 7)
    store = existing(8, 3, charge_efficiency=0.5)
    assert offering({"down_share": 0.2, "sustain_hours": 1}, store) == approx(500 + 4 * 7)


def test_the_cautious_rule_gives_no_credit_for_stopping_a_charge():
    # Charging 4 MW of spare wind lets it offer 8; cautiously, it offers 4.
    rules, store = {"up_share": 0.2, "sustain_hours": 0}, existing(4, 100, boundary="empty")
    assert offering(rules, store, wind=[60]) == approx(2 * 7)
    assert offering(rules | {"storage_rule": "cautious"}, store, wind=[60]) == approx(6 * 7)
    # What it charges in this step backs no offer, so an empty store offers nothing.
    assert offering(
        rules | {"storage_rule": "cautious", "sustain_hours": 1}, store, wind=[60]
    ) == approx(70)


def test_the_cautious_rule_lets_a_store_that_offers_nothing_charge_up_to_its_rule_curve():
    rules = {"up_share": 0.2, "sustain_hours": 1, "storage_rule": "cautious"}
    store = existing(4, 100, boundary="empty", min_level_mwh=3, offers_reserve=False)
    assert offering(rules, store) == approx(53 * 10 + 10 * 7)


def test_units_offers_have_limits_and_some_offer_none():
    def cost(**keys):
        units = [unit("a", 100, 10, **keys), unit("b", 100, 20, reserve_up_cost=9)]
        return solve(make([50], generators=units, reserves={"up_share": 0.2}))[0] - 500

    assert cost(offers_reserve=False) == approx(90)
    assert cost(max_reserve_mw=4) == approx(54)
    assert cost(max_reserve_per_output=0.1) == approx(45)


def test_reserve_shares_the_ramp_between_steps():
    # Rising by 6 of a ramp of 10 leaves 4 MW to offer; 11.2 are needed in the second hour.
    units = [unit("a", 100, 10, ramp_mw_per_hour=10), unit("b", 100, 50, reserve_up_cost=1)]
    case = make([50, 56], generators=units, reserves={"up_share": 0.2, "ramp_limited": True})
    assert solve(case)[0] == approx(1060 + 7.2)


def test_a_priced_reserve_shortfall():
    case = make(
        [50], generators=[unit("a", 54, 10)], reserves={"up_share": 0.2, "shortfall_cost": 3}
    )
    assert solve(case)[0] == approx(500 + 18)


def test_a_co2_cap_is_kept_or_paid_for():
    units = [unit("coal", 50, 10, co2_t_per_mwh=1), PEAKER]
    for price, expected in ((500, 300 + 1000), (20, 400 + 200)):
        cap = {"cap_t_per_year": yearly(30, 2), "excess_cost": price}
        assert solve(make([20, 20], generators=units, co2=cap))[0] == approx(expected)


def test_the_renewable_share_counts_what_a_farms_store_delivers():
    # Half of 20 MWh is wanted. The store turns 8 MWh of wind into 4, so 6 are missing.
    store = existing(10, 10, charge_efficiency=0.5, charges_from="wind", boundary="empty")
    policy = {"share": 0.5, "shortfall_cost": 30}
    case = make([0, 20], [8, 0], generators=[PEAKER], storage=[store], renewable_share=policy)
    assert solve(case)[0] == approx(1600 + 180)
