"""The summary, the workbook and the report of a project whose money is known by hand."""

import re
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from storeplan.report.blocks import Figure, Table, Text
from storeplan.report.compose import OF_ONE_PERIOD
from storeplan.report.digest import answer_text, digest
from storeplan.report.page import write_page
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.bills import bills_section
from storeplan.report.sections.certainty import certainty_section
from storeplan.report.sections.options import options_section
from storeplan.report.sections.project import project_section
from storeplan.report.sections.size import size_section
from storeplan.report.style import journal
from storeplan.study.schema.report import Figures
from tests.finance.sites import SUN, TERMS, TWO_PEAKS, day, trader, works
from tests.report.legible import faults
from tests.report.test_browser import CHROMIUM, FLAGS
from tests.report.whole import run

OFFICE = shutil.which("soffice")
FINANCE = TERMS | {"sensitivity": 0.2}
LONGER = {"lifetime_years": 30}  # than the project, so that there is a residual value


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    results = run(tmp_path_factory.mktemp("works"), works(FINANCE, pv=LONGER), probed=True)
    write_page(results.folder, "=1+1", "", [answer_section(results), project_section(results)])
    return results


def summary_of(path):
    rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    return {label: value for label, value, _ in reversed(rows)}  # the project's come first


def test_the_whole_project_leads_in_a_clients_words(project):
    first, second = answer_text(answer_section(project)).splitlines()[:2]
    assert first.startswith(
        "Build 1 MW / 12 MWh of battery and 2 MW of sun. It costs $4.1 million to build, and saves "
        "$1.752 million a year against today."
    )
    assert second.startswith("Storage's own part is 1 MW / 12 MWh of battery. That saves")
    totals = next(x for x in answer_section(project).blocks if isinstance(x, Table)).frame
    assert totals[["added_mw", "capital"]].round(3).values.tolist() == [[1, 2.5e6], [2, 1.6e6]]


def test_the_bill_before_is_todays(project):
    assert "against $4,800 today" in bills_section(project).blocks[0].text  # 24 MWh at 200


def test_a_saving_that_is_mostly_a_penalty_does_not_lead(project):
    figures = project.summary["project"] | {"penalty_saving": 1.7e6}
    figures["saving_by_source"] = {"unserved": 1.7e6, "imports": 52_000}
    results = replace(project, summary=project.summary | {"project": figures})
    assert "net present value" not in answer_text(answer_section(results))
    text, cards = project_section(results).blocks[:2]
    assert "cash only if somebody pays" in text.text
    assert [card.label for card in cards.cards] == [
        *("Capital cost", "Yearly saving", "Net present value")
    ]
    for each, shown in ((project, True), (results, False)):
        assert ("irr" in options_section(each).blocks[1].frame) == shown


def test_a_size_that_is_beaten_is_not_advised(project):
    better = {"better_size": {"power_mw": 1, "energy_mwh": 6, "npv": 2e7}}
    figures = project.summary["project"] | better
    results = replace(project, summary=project.summary | {"project": figures})
    text = answer_text(answer_section(results))
    assert text.startswith("The plan found builds") and "Another size is worth more." in text


def test_a_wider_choice_is_named_as_a_whole_project_and_a_limit_is_in_mw(tmp_path):
    """The farm's series is in MW, and peaks at 2. Its 1.5 MW leave half of each night to buy."""
    study = works(pv={"max_scale": 0.75, "expansion_overnight_cost": 1_600_000})
    study["series"]["sun"] = day([2 * x for x in SUN], unit="MW")
    study["alternatives"] = {"larger": {"system.renewables.pv.max_scale": 1}}
    results = run(tmp_path, study, probed=True)
    first, second = answer_text(answer_section(results)).splitlines()[:2]
    assert first.startswith("The plan found builds") and "1.5 MW of sun" in first
    assert second.startswith('The option "larger" is worth more: it costs $4.1 million to build')
    assert results.summary["verdict"]["rival"]["against_baseline"] is None
    limit = [x.text for x in size_section(results).blocks if isinstance(x, Text)][-1]
    each = results.table("limits")["yearly_worth"][0] / 2
    assert f"limit of 1.5 MW. One more MW would be worth ${each:,.0f} a year" in limit


def test_building_nothing_is_not_the_best_option_where_it_breaks_the_cap(tmp_path):
    """Half of a 1 MW coal plant's output must go, for 1 MW of solar that costs more than coal."""
    study = works(pv={"expansion_overnight_cost": 2e6})
    coal = {"name": "coal", "bus": "site", "capacity_mw": 1, "marginal_cost": 20}
    study["system"] |= {"connections": [], "generators": [coal | {"co2_t_per_mwh": 1}]}
    study["system"]["co2"] = {"cap_t_per_year": 4380}
    results = run(tmp_path, study)
    assert "the price of meeting the CO₂ cap" in answer_text(answer_section(results))
    text = options_section(results).blocks[0].text
    assert text.endswith("rank above it, building nothing does not meet the CO₂ cap.")
    assert text.startswith('Two options tie for the first place: this plan and "no storage".')


def test_a_line_that_is_credited_with_a_free_farm_does_not_lead_with_its_return(tmp_path):
    study = works()
    study["system"]["buses"].append({"name": "field"})
    study["system"]["renewables"] = [{"name": "pv", "bus": "field", "series": "sun"}]
    study["system"]["lines"] = [{"name": "x", "bus0": "field", "bus1": "site", "expansion_cost": 9}]
    results = run(tmp_path, study)
    text = answer_text(answer_section(results))
    assert "adds 1 MW of capacity on 1 line." in text and "net present value" not in text
    assert 'Today no line reaches "pv"' in project_section(results).blocks[0].text


def test_the_questions_that_follow_fit_one_column(project):
    with journal(Figures(width_mm=89)):
        sections = [build(project) for build in (options_section, size_section, certainty_section)]
        drawn = [x for section in sections for x in section.blocks if isinstance(x, Figure)]
        assert {x.name: faults(x.figure) for x in drawn} == {"value-by-size": [], "tornado": []}
    options, _, sure = (next(x.text for x in s.blocks if isinstance(x, Text)) for s in sections)
    assert options.startswith("The best option is this plan.")
    lines = digest([answer_section(project), *sections]).splitlines()
    assert lines[-1] == f"How sure is it? {sure}"
    assert "No such change in one input makes it negative." in sure


def test_the_workbook_opens_on_a_summary_and_has_no_sheet_twice(project):
    book = CalamineWorkbook.from_path(project.folder / "tables.xlsx")
    first = ["summary", "contents", "project_cash_flow", "cash_flow", "operation"]
    assert book.sheet_names[:5] == first
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    assert len({str(rows) for rows in sheets.values()}) == len(sheets)
    assert "project-cash-flow" not in sheets and sheets["summary"][0][0] == "=1+1"
    heading, *hours = sheets["operation"]
    assert [row[heading.index("Demand (MW)")] for row in hours] == [1] * 24
    assert summary_of(project.folder / "tables.xlsx")["Net present value ($)"] == pytest.approx(
        project.summary["project"]["npv"]
    )


@pytest.mark.slow_cases
@pytest.mark.skipif(not OFFICE, reason="needs LibreOffice")
def test_libreoffice_recomputes_the_same_plan_at_any_rate(project, tmp_path):
    for rate in (0.06, 0.11):
        book = openpyxl.load_workbook(project.folder / "tables.xlsx")  # drops the stored results
        _, cell = next(book.defined_names["discount_rate"].destinations)
        book["summary"][cell] = rate
        book.save(tmp_path / f"{rate}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [OFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", "computed"]
    subprocess.run([*command, "0.06.xlsx", "0.11.xlsx"], cwd=tmp_path, check=True)
    dearer = run(tmp_path, works(TERMS | {"discount_rate": 0.11}, pv=LONGER))
    assert dearer.summary["project"]["capital"] == pytest.approx(4.1e6)  # the same plan
    for rate, results in ((0.06, project), (0.11, dearer)):
        found, own = summary_of(tmp_path / "computed" / f"{rate}.xlsx"), results.summary["project"]
        assert found["Net present value ($)"] == pytest.approx(own["npv"], rel=1e-8)
        assert found["Internal rate of return"] == pytest.approx(own["irr"], rel=1e-6)
        assert found["Owner's return"] == pytest.approx(own["equity_irr"], rel=1e-6)


@pytest.mark.slow_cases
@pytest.mark.skipif(not CHROMIUM, reason="needs chromium")
def test_the_summary_prints_on_one_page_however_many_warnings(project, tmp_path):
    warnings = [{"key": f"series.s{n}", "text": "It is odd. " * 60} for n in range(9)]
    results = replace(project, summary=project.summary | {"warnings": warnings})
    folder = shutil.copytree(project.folder, tmp_path / "out")
    sections = [answer_section(results), project_section(results)]
    write_page(folder, "A long name " * 9, "Words. " * 200, sections)
    printing = [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'out.pdf'}"]
    subprocess.run([CHROMIUM, *FLAGS, *printing, (folder / "summary.html").as_uri()], check=True)
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "out.pdf").read_bytes())) == 1


@pytest.mark.slow_cases
def test_a_battery_alone_has_one_business_case_and_one_cash_flow(tmp_path):
    results = run(tmp_path, trader(TWO_PEAKS))
    sections = [section for build in OF_ONE_PERIOD[:4] if (section := build(results))]
    assert [section.title for section in sections[:2]] == ["The answer", "The business case"]
    write_page(results.folder, "t", "", sections[:1])
    names = CalamineWorkbook.from_path(results.folder / "tables.xlsx").sheet_names
    assert [name for name in names if "cash" in name] == ["cash_flow"]
