"""The plan is the size with the highest net present value that the results would report."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import storeplan
from storeplan.economics.performance import Performance
from storeplan.economics.project import Position, Project
from storeplan.economics.references import ComparedPathways, ComparedPlans
from storeplan.errors import InputError
from storeplan.experiments.axes import axis_effects
from storeplan.experiments.sweep import solve_group
from storeplan.model.case import case_of
from storeplan.outputs.dispatched import Dispatched
from storeplan.outputs.instances import instances_table
from storeplan.outputs.pathway import DispatchedPathway
from storeplan.outputs.pathway_project import PathwayMoney, pathway_project
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.stages import dispatch_plan, plan_case
from storeplan.study.overrides import override
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.finance import annuity
from storeplan.workflow.script import study_in
from storeplan.workflow.variants import MAIN, Variants
from tests.finance.sites import TERMS, TWO_PEAKS, day, trader, works
from tests.pathway.studies import OLD, town
from tests.report.whole import run

ONE_PEAK = [0] * 12 + [100] * 12
"""Each of 12 MWh earns 36,500 a year. At a price of 300,000, that is a return of 8.7%."""
DEAR = {"energy_overnight_cost": 300_000, "interest_rate": 0.05}


def loaded(folder, document):
    (folder / "study.yaml").write_text(yaml.safe_dump({"name": "s"} | document, sort_keys=False))
    return storeplan.load_study(folder / "study.yaml")


def test_sizing_sees_the_fade_that_the_cash_flow_charges(tmp_path):
    results = run(tmp_path, trader(TWO_PEAKS, calendar_life_years=15, end_of_life_share=0.7))
    assert (results.storage["energy_mwh"][0], results.summary["invest"]["status"]) == (2, "optimal")
    assert results.summary["project"]["npv"] == approx(603_315, abs=1)
    assert results.summary["business_case"]["net_present_value"] == approx(603_315, abs=1)


def test_a_life_that_cycles_shorten_is_searched_for(tmp_path):
    """A cycle a day uses the cells up in six years, not in the 15 of their annuity."""
    results = run(tmp_path, trader(TWO_PEAKS, cycle_life=6 * 365, energy_overnight_cost=200_000))
    summary = results.summary
    assert (summary["invest"]["status"], summary["invest"]["lower_bound"]) == ("heuristic", None)
    assert results.storage["energy_mwh"][0] < 4 and summary["project"]["npv"] > 400_000
    saving = -summary["dispatch"]["total_cost"]
    assert summary["invest"]["objective"] == approx(-saving)
    assert summary["verdict"]["outcome"] == "pays"


def test_a_grant_makes_a_store_pay(tmp_path):
    results = run(tmp_path, trader(ONE_PEAK, {"grant_share": 0.5}, energy_overnight_cost=500_000))
    summary = results.summary
    assert summary["project"]["npv"] == approx(12 * (36_500 / annuity(0.07, 15) - 250_000))
    assert summary["business_case"]["net_present_value"] < 0
    assert summary["verdict"]["outcome"] == "pays"


def test_a_sweep_of_the_terms_carries_the_money_and_says_what_moves(tmp_path):
    sweep = {
        "hurdle": {"set": "finance.discount_rate", "values": [0.05, 0.12, 0.2]},
        "loan": {"set": "finance.debt_share", "values": [0, 0.5]},
        "cap": {"set": "finance.lifetime_years", "values": [10, 20]},
    }
    study = loaded(tmp_path, trader(ONE_PEAK, {"debt_rate": 0.03}, **DEAR) | {"sweep": sweep})
    variants = Variants(study)
    ((name, group),) = variants.groups.items()
    own = study_in(variants.slice(name, "operation"))
    case = case_of(own, make_scenarios(own, prepare_series(own).frame))
    table = instances_table(study, tmp_path, [solve_group(own, case, group)])
    assert list(table["battery energy_mwh"]) == approx([12] * 4 + [0] * 8)
    assert list(table["npv"]) == approx([12 * (36_500 / annuity(0.05, 15) - 3e5)] * 4 + [0] * 8)
    assert annuity(table["irr"][0], 15) == approx(36_500 / 300_000)
    assert table["equity_irr"][2] > table["equity_irr"][0] == table["irr"][0]
    assert (table["seconds"] > 0).sum() == 3
    assert axis_effects(study, table).to_numpy().tolist() == [
        ["hurdle", True, True],
        ["loan", False, True],
        ["cap", False, False],
    ]


@pytest.mark.parametrize(
    ("before", "after", "solved"),
    [
        (TERMS, TERMS | {"debt_share": 0.2, "debt_years": 5, "sensitivity": 0.1}, set()),
        ({}, {"inflation": 0.03, "discount_rate": 0.06, "project_years": 12}, set()),
        (TERMS, TERMS | {"tax_rate": 0.3}, {"main", "no-storage"}),
    ],
)
def test_a_term_that_moves_no_plan_solves_nothing(tmp_path, before, after, solved):
    old, new = (Variants(loaded(tmp_path, works(terms))) for terms in (before, after))
    changed = {v for v in new.compared if old.slice(v, "operation") != new.slice(v, "operation")}
    assert changed == solved
    assert "tax_rate" not in json.dumps(json.loads(new.slice(MAIN, "scenarios")))


def test_given_sizes_are_not_operated_again_under_other_terms(tmp_path):
    given = {"method": "fixed", "storage": [{"name": "battery", "power_mw": 1, "energy_mwh": 2}]}
    plain, aided = (
        Variants(loaded(tmp_path, trader(TWO_PEAKS, terms) | {"invest": given}))
        for terms in ({}, {"grant_share": 0.5})
    )
    assert plain.slice(MAIN, "operation") == aided.slice(MAIN, "operation")
    solved = study_in(aided.slice(MAIN, "operation"))
    storeplan.operate(solved, plan := storeplan.plan(solved, 1), 1).write(tmp_path)
    restated = Dispatched("this plan", aided.study, plan, tmp_path)
    cost = 280_000 * annuity(0.07, 15) - 146_000
    assert (restated.plan.objective, restated.totals["total_cost"]) == approx((cost, cost))


def money_of_a_pathway(tmp_path, *lives):
    """From 2035, a new unit of 10 MW at 2,000,000 a MW saves 876,000 a MW and year."""
    new = {"name": "new", "bus": "a", "marginal_cost": 0, "expansion_overnight_cost": 2e6}
    new |= {"lifetime_years": 5, "interest_rate": 0.03}
    units = [{"name": "new", "first_build_year": 2035}, *lives]
    system = {"generators": [OLD, new], "unserved_cost": 1000}
    pathway = {"discount_rate": 0.1, "generators": units}
    document = town(pathway, system, finance={"grant_share": 0.25})
    compared = {}
    for label, own in ComparedPathways(study := loaded(tmp_path, document)).shown.items():
        plan, timeline = storeplan.plan(own, 1), Timeline(own)
        folders = {year: tmp_path / label / str(year) for year in timeline.years}
        for year, operation in storeplan.operate(own, plan, 1).periods.items():
            operation.write(folders[year])
        periods = DispatchedPathway(label, timeline, plan, folders, {}).periods
        compared[label] = PathwayMoney(timeline, plan, periods)
    return compared, *pathway_project(study, compared)


def test_a_pathway_says_how_much_of_its_saving_is_a_penalty(tmp_path):
    """With nothing new, all 10 MW go unserved in the last five of the 15 years."""
    project = money_of_a_pathway(tmp_path, {"name": OLD["name"], "retirement_year": 2040})[1]
    assert project["penalty_saving"] == approx(87.6e6 / 3)
    assert project["yearly_saving"] == approx((87.6e6 + 8.76e6) / 3)


def test_a_pathway_pays_for_each_vintage_in_its_year(tmp_path):
    compared, project, tables = money_of_a_pathway(tmp_path)
    net = [0] * 5 + [-15e6] + [8.76e6] * 4 + [8.76e6 - 15e6] + [8.76e6] * 5
    assert list(tables["project_cash_flow"]["net"]) == approx(net)
    saving = compared["today"].plan.objective - compared["this plan"].plan.objective
    assert (project["capital"], project["npv"]) == approx((40e6, saving / 1.1))


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (works({"debt_share": 0.5}), "needs debt_rate"),
        (works(TERMS | {"project_years": 5}), "debt_years is 10"),
        (works({"depreciation": [0.5, 0.4]}), "adds up to 0.9"),
        (works({"yearly_paths": {"import": [1]}}), 'Did you mean "imports"'),
        (works({"grant_share": 0.9, "project_years": 2}), "earn money by standing idle"),
        (works(battery={"fade_curve": [[5, 0.8], [9, 0.9]]}), "fade_curve must be"),
        (works(battery={"augmentation_years": 5}), "the store has none"),
        (works(pv={"lifetime_years": None}), "needs lifetime_years"),
        (works(grid={"import_expansion_om_cost": 900}), "cannot grow"),
        (works({"escalation": 0.01}, pathway={"years": [2030]}), "no effect with pathway"),
    ],
)
def test_terms_that_cannot_work_are_refused(tmp_path, study, words):
    with pytest.raises(InputError, match=words):
        loaded(tmp_path, study)


def random_site(seed):
    """A taxed site with solar, an evening peak, and a battery that ages in one of five ways."""
    random = np.random.default_rng(seed)
    draw, hour = random.uniform, np.arange(24)
    finance = {"discount_rate": draw(0.03, 0.1), "tax_rate": draw(0.1, 0.35)}
    finance |= {"inflation": draw(0, 0.04), "escalation": draw(-0.01, 0.03)}
    finance |= {"grant_share": draw(0, 0.3), "project_years": int(random.integers(15, 26))}
    ageing = [
        {"cycle_life": draw(2000, 7000), "calendar_life_years": draw(15, 30)},
        {"calendar_life_years": draw(8, 25), "end_of_life_share": draw(0.6, 0.85)},
        {"cycle_life": draw(2000, 7000), "replacement_cost": draw(8e4, 1.5e5)},
        {"fade_curve": [[2, 0.92], [14, 0.7]], "augmentation_years": 4, "availability": 0.97},
        {"cycle_life": draw(1500, 5000), "cycle_life_exponent": draw(1, 2)},
    ][seed % 5]
    battery = {"energy_overnight_cost": draw(1.5e5, 3.5e5), "lifetime_years": 15} | ageing
    battery |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    study = works(finance, {"expansion_overnight_cost": draw(6e5, 1.4e6)}, battery)
    dear = (hour >= 16) & (hour < random.integers(19, 24))
    study["series"] = {
        "sun": day((np.sin((hour - 6) * np.pi / 12).clip(0) * 0.8).tolist(), unit="pu"),
        "load": day(draw(0.4, 1.2, 24).tolist(), unit="MW"),
        "price": day((draw(60, 140, 24) + dear * draw(60, 250)).tolist()),
    }
    study["system"]["loads"][0]["series"] = "load"
    study["system"]["connections"][0]["import_price"] = "price"
    return study


def mesh_values(study, powers, energies, scales):
    """The plan's project, and that of each given size, each operated as a run would."""
    frame = prepare_series(study).frame
    ensemble = make_scenarios(study, frame)

    def position(own):
        case = case_of(own, ensemble)
        plan = plan_case(own, frame, case).plan
        operation = dispatch_plan(own, case, plan)
        levels = operation.schedule["level"].values
        return Position.of(own, Performance.of(case, plan.sizes, operation.costs, levels))

    plan, baseline, today = map(position, ComparedPlans(study).shown.values())
    sizes, rows = plan.performance.sizes, []
    built = sizes.power_mw[0] or 0.5, sizes.energy_mwh[0] or 2.0, sizes.scale[0] or 1.0
    for factors in [None, *itertools.product(powers, energies, scales)]:
        own = plan
        if factors:
            mw, mwh, scale = (np.array(factors) * built).tolist()
            given = {"method": "fixed", "renewables": [{"name": "pv", "scale": scale}]}
            given["storage"] = [{"name": "battery", "power_mw": mw, "energy_mwh": mwh}]
            own = position(override(study, {"invest": given}))
        rows.append(Project.of(study.finance, own, today, baseline).figures | {"at": factors})
    return pd.DataFrame(rows)


@pytest.mark.slow_cases
@pytest.mark.parametrize("seed", range(10))
def test_no_size_on_a_mesh_beats_the_plan(tmp_path, seed):
    study = loaded(tmp_path, random_site(seed))
    values = mesh_values(study, (0.7, 1, 1.4), (0.4, 0.8, 1, 1.25, 2), (0.8, 1, 1.25))
    own, best = values.iloc[0], values.iloc[values["npv"].argmax()]
    assert best["npv"] <= own["npv"] + 0.01 * own["capital"], best["at"]
