import itertools

import numpy as np
import pandas as pd
import pytest

from storeplan.files.tables import write_csv
from storeplan.methods.search.descent import OPERATING, best_sizes, per_day
from storeplan.outputs.roles import ROLE_COLUMNS
from storeplan.report.blocks import Chart, Figure, Note, Table
from storeplan.report.compose import write_report
from storeplan.report.maps.placement import bus_positions
from storeplan.report.maps.plan_map import plan_map
from storeplan.report.sections.comparison import comparison_section
from storeplan.report.sections.dispatch import dispatch_section
from storeplan.report.sections.mix import mix_section
from storeplan.report.sections.parts import parts_section
from storeplan.report.sections.ranges import ranges_section
from storeplan.report.sections.roles import COSTS, roles_section
from storeplan.report.sections.search import search_section
from storeplan.report.sections.series import series_section
from storeplan.report.stack import read_stacks
from storeplan.report.store_prices import PriceLine, StorePrices
from storeplan.results import Results
from storeplan.study.schema.methods import Search
from storeplan.study.schema.system import System
from tests.report.sample import edit_table, inputs, judged, write_results


def block(section, kind, name=None):
    return next(b for b in section.blocks if isinstance(b, kind) and (not name or b.name == name))


@pytest.mark.parametrize(("weights", "factor"), [((1,), 1), ((0.75, 0.25), 1.25), ((-2, 3), 1)])
def test_the_mix_is_expected_unless_a_weight_is_negative(tmp_path, weights, factor):
    section = mix_section(write_results(tmp_path, weights=weights))
    mix = block(section, Table).frame.set_index("source")["energy_mwh"] / (24 * factor)
    assert mix.to_dict() == pytest.approx(
        {"gas": 85, "wind": 120, "battery, discharge": 15, "Curtailed": 30, "battery, charge": -20}
    )
    assert ("the first of" in block(section, Figure).caption) == (min(weights) < 0)
    months = block(section, Figure, "energy-mix-by-month").data
    assert list(months["wind (MW)"]) == pytest.approx([60 * factor] * 2)


def test_a_plan_without_stores_has_months_but_no_roles(tmp_path):
    results = write_results(tmp_path)
    write_csv(tmp_path / "roles_by_month.csv", pd.DataFrame(columns=[*ROLE_COLUMNS, "role"]))
    months = {"plan": ["this plan", "no storage"], "month": "2021-01", "demand_mwh": 4800.0}
    write_csv(tmp_path / "months.csv", pd.DataFrame(months | dict.fromkeys(COSTS, 1.0)))
    section = roles_section(results)
    assert section.title == "The system by month"
    assert [each.name for each in section.blocks] == ["months_energy", "months_costs"]
    assert list(section.blocks[0].frame["plan"]) == ["this plan"]


def test_the_stack_sums_to_demand(tmp_path):
    operation = read_stacks(write_results(tmp_path), expected=False)[0]
    stack = sum(layer.mw for layer in operation.layers if layer.kind != "curtailed")
    assert list(stack) == list(operation.demand_mw) == [100] * 48


def test_holes_in_the_schedule_stay_blank(tmp_path):
    times = pd.date_range("2021-01-25", "2021-02-12", freq="h", inclusive="left")
    section = dispatch_section(write_results(tmp_path, times=times[times.day <= 28]))
    demand = next(t for t in block(section, Chart).spec["data"] if t["name"] == "Demand")
    assert demand["y"][:-1] == [100] * 96 + [None] * 72 + [100] * 264
    week = block(section, Figure).data
    assert week["time"].iloc[0] == pd.Timestamp("2021-02-01")
    assert len(week) == 168 and week.notna().all().all()


def test_a_thousand_days(tmp_path):
    results = write_results(tmp_path, method="daily")
    days = pd.DataFrame({"part": pd.date_range("2013", periods=1000).astype(str)})
    write_csv(tmp_path / "parts.csv", days.assign(status="optimal", gap=1e-5))
    sizes = days[::2].assign(kind="storage", name="battery North", power_mw=2.0, energy_mwh=8.0)
    write_csv(tmp_path / "part_sizes.csv", sizes)
    section = parts_section(results)
    assert list(block(section, Table, "days").frame["energy_mwh"]) == [8, 0] * 500
    assert len(block(section, Figure).figure.axes[1].get_xticks()) < 12


@pytest.mark.parametrize(("without", "savings"), [(9.0, [0, 4, 2]), (np.nan, [np.nan, 0, -2])])
def test_a_search_is_set_against_no_storage_if_that_can_be_operated(tmp_path, without, savings):
    results = write_results(tmp_path)
    mesh = Search(method="search", power_mw=[1, 2, 3], energy_mwh=[4])
    costs = 365 * np.array([without, 5, 7, np.nan])
    surface = pd.DataFrame(
        {"name": "s", "varied": "base", "power_mw": range(4), "energy_mwh": [0, 4, 4, 4]}
        | dict.fromkeys((*OPERATING, "total_cost"), costs)
    ).assign(best=costs == 5 * 365, investment_cost=0.0, seconds=1.0)
    write_csv(tmp_path / "search.csv", per_day(surface))
    write_csv(tmp_path / "search_best.csv", best_sizes(surface))
    study = results.study.model_copy(update={"invest": mesh})
    section = search_section(Results(tmp_path, results.summary, study))
    figure = block(section, Figure)
    assert list(figure.data["saving_per_day"]) == pytest.approx([*savings, np.nan], nan_ok=True)
    assert figure.figure.axes[0].texts[-1].get_text() == "×"
    assert ("no saving to state" in block(section, Note).text) == np.isnan(without)


def test_the_notes_on_ranges_open_with_a_whole_sentence(tmp_path):
    results = write_results(tmp_path)
    ranges = {"kind": "technology", "name": ["battery", "lines"], "status": ["proven", "unproven"]}
    ranges |= {"technology": ranges["name"], "size": ["power_mw", "capacity_mw"], "planned": 20.0}
    ranges |= {"least": 10.0, "least_reached": 10.0, "most": 40.0, "most_reached": [40.0, 30.0]}
    write_csv(tmp_path / "ranges.csv", pd.DataFrame(ranges))
    about = {"near_optimal": {"slack": 0.01, "most_slack": 0.02, "cost_limit": 8.08e6}}
    section = ranges_section(Results(tmp_path, results.summary | about, results.study))
    assert [each.title for each in section.blocks if isinstance(each, Note)] == [
        "1 of 2 ranges is not proven.",
        "The slack is counted from this plan's cost.",
    ]


def test_changes_are_grouped_into_stretches():
    stretches = block(series_section(inputs()[0]), Table, "cleaning-stretches").frame
    assert stretches[["reason", "changed"]].values.tolist() == [["missing", 3], ["spike", 1]]


def test_the_paper_is_compared_where_both_are_numbers(tmp_path):
    difference = block(comparison_section(write_results(tmp_path)), Table).frame["difference"]
    assert difference[0] == pytest.approx(0.2) and np.isnan(difference[1])


def test_coordinates_become_kilometres():
    buses = [{"name": x, "longitude": x, "latitude": 60} for x in (179.5, -179.5)]
    points, geographic = bus_positions(System.model_validate({"buses": buses}))
    assert geographic
    assert points[1] - points[0] == pytest.approx([55.6, 0], abs=0.1)


@pytest.mark.parametrize("buses", [1, 13, 118])
def test_labels_on_the_map_keep_apart(tmp_path, buses):
    results, random = write_results(tmp_path), np.random.default_rng(buses)
    names = [f"Bus {number}" for number in range(buses)]
    lines = [
        {"name": names[end], "bus0": names[random.integers(max(0, end - 6), end)], "bus1": name}
        for end, name in list(enumerate(names))[2:]  # so there may be two islands
    ]
    system = results.study.system.model_dump() | {"loads": [], "renewables": [], "generators": []}
    system = System.model_validate(system | {"buses": [{"name": n} for n in names], "lines": lines})
    table = pd.DataFrame(lines, columns=["name", "bus0", "bus1"])
    write_csv(tmp_path / "lines.csv", table.assign(capacity_mw=100.0, added_mw=0.0))
    sites = names[:6]
    storage = pd.DataFrame({"name": sites, "bus": sites, "technology": "battery"})
    write_csv(tmp_path / "storage.csv", storage.assign(power_mw=5, energy_mwh=20, existing=False))
    study = results.study.model_copy(update={"system": system})

    labels = plan_map(Results(tmp_path, results.summary, study)).figure.axes[0].texts
    assert {f"{site}\n5 MW / 20 MWh" for site in sites} <= {label.get_text() for label in labels}
    assert len(labels) >= 0.6 * buses
    boxes = [label.get_window_extent() for label in labels]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_report_with_empty_tables_and_no_optional_file(tmp_path):
    results = write_results(tmp_path)
    for name in ("storage", "lines"):
        edit_table(results, name, slice(0))
    for name in ("bounds.csv", "comparison.csv"):
        (tmp_path / name).unlink()
    judged(results)
    html = write_report(tmp_path, *inputs()).read_text(encoding="utf-8")
    assert "The study has no storage candidates." in html
    assert "Comparison" not in html


@pytest.mark.parametrize("dimensions", [["store"], ["generator"], ["store", "renewable"]])
def test_a_schedule_without_some_kind_of_asset(tmp_path, dimensions):
    results = write_results(tmp_path)
    schedule = results.schedule().drop_encoding()
    none = {dimension: slice(0) for dimension in dimensions}
    schedule = schedule.isel(none)
    schedule.to_netcdf(tmp_path / "schedule.nc")
    names = {trace["name"] for trace in block(dispatch_section(results), Chart).spec["data"]}
    labels = {"store": "battery, level", "generator": "gas", "renewable": "wind"}
    assert {kind for kind, label in labels.items() if label not in names} == set(dimensions)


def test_many_units_are_gathered_without_losing_energy(tmp_path):
    results = write_results(tmp_path)
    names = [f"unit {number}" for number in range(26)]
    schedule = results.schedule().isel(generator=[0] * 26).assign_coords(generator=names)
    schedule.drop_encoding().to_netcdf(tmp_path / "schedule.nc")
    units = [{"name": name, "bus": "South", "capacity_mw": 100} for name in names]
    system = System.model_validate(results.study.system.model_dump() | {"generators": units})
    study = results.study.model_copy(update={"system": system})
    layers = read_stacks(Results(tmp_path, results.summary, study), expected=False)[0].layers
    shown = [layer for layer in layers if "unit" in layer.label]
    assert len(shown) == 8 and sum(layer.mw.sum() for layer in shown) == 26 * 85 * 24
    assert len({layer.colour for layer in layers}) == len(layers)


@pytest.mark.parametrize(
    ("spike", "axis"), [(5000, (-5, 150)), (-5000, (-150, 105)), (300, None), (-300, None)]
)
def test_a_spike_of_either_sign_does_not_flatten_the_other_prices(spike, axis):
    values = pd.Series([100.0] * 99 + [spike], pd.date_range("2020", periods=100, freq="h"))
    prices = StorePrices((PriceLine("Price", values, "grey", "-"),), "$/MWh", "")
    assert prices.usual_range() == axis
    assert prices.usual_range(values.index[:50]) is None
