"""The report of a planning study: which sections it has, and in what order."""

from collections.abc import Callable
from pathlib import Path

from storeplan.report.blocks import ReportSection
from storeplan.report.page import write_page
from storeplan.report.pathway.compose import pathway_sections
from storeplan.report.sections.adequacy import adequacy_section
from storeplan.report.sections.ageing import ageing_section
from storeplan.report.sections.alternatives import alternatives_section
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.bills import bills_section
from storeplan.report.sections.bounds import bounds_section
from storeplan.report.sections.business_case import business_case_section
from storeplan.report.sections.comparison import comparison_section
from storeplan.report.sections.costs import costs_section
from storeplan.report.sections.dispatch import dispatch_section
from storeplan.report.sections.grid import grid_section
from storeplan.report.sections.mix import mix_section
from storeplan.report.sections.parts import parts_section
from storeplan.report.sections.plan import plan_section
from storeplan.report.sections.presets import presets_section
from storeplan.report.sections.provenance import provenance_section
from storeplan.report.sections.risk import risk_section
from storeplan.report.sections.roles import roles_section
from storeplan.report.sections.scenarios import scenario_section
from storeplan.report.sections.search import search_section
from storeplan.report.sections.series import series_section
from storeplan.report.sections.sweep import sweep_section
from storeplan.report.sections.time_scales import time_scales_section
from storeplan.report.sections.units import units_section
from storeplan.report.sections.validation import validation_section
from storeplan.report.style import journal
from storeplan.results import Results, open_results
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record


@journal()
def write_report(folder: str | Path, record: Record, ensemble: Ensemble, cores: int = 1) -> Path:
    """Add `figures/`, `tables/` and `report.html` to a results folder. Returns the page."""
    # A section that has nothing to say about these results returns None.
    builders: tuple[Callable[[Results], ReportSection | None], ...] = (
        answer_section,
        plan_section,
        business_case_section,
        bills_section,
        alternatives_section,
        risk_section,
        search_section,
        sweep_section,
        validation_section,
        adequacy_section,
        costs_section,
        mix_section,
        grid_section,
        units_section,
        roles_section,
        time_scales_section,
        ageing_section,
        parts_section,
        bounds_section,
        dispatch_section,
        lambda results: scenario_section(results.study, record.frame, ensemble),
        lambda _: series_section(record),
        presets_section,
        comparison_section,
        provenance_section,
    )
    results = open_results(folder)
    if results.study.pathway:
        sections = pathway_sections(results, record, ensemble)
    else:
        sections = [section for build in builders if (section := build(results))]
    return write_page(folder, results.study.name, results.study.description, sections, cores)
