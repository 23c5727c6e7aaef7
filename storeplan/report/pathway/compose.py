"""Which sections a pathway's report has, and in what order."""

from dataclasses import replace

from storeplan.report.blocks import ReportSection
from storeplan.report.pathway import course
from storeplan.report.pathway.answer import answer_section
from storeplan.report.pathway.periods import PathwayResults
from storeplan.report.pathway.reliability import reliability_section
from storeplan.report.sections.adequacy import adequacy_section
from storeplan.report.sections.dispatch import dispatch_section
from storeplan.report.sections.provenance import provenance_section
from storeplan.report.sections.scenarios import scenario_section
from storeplan.report.sections.series import series_section
from storeplan.results import Results
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record

OF_THE_LAST_PERIOD = (adequacy_section, dispatch_section)


def pathway_sections(results: Results, record: Record, ensemble: Ensemble) -> list[ReportSection]:
    pathway = PathwayResults(results)
    year = pathway.years[-1]
    last = filter(None, (build(pathway.periods[year]) for build in OF_THE_LAST_PERIOD))
    sections = (
        answer_section(pathway),
        course.capacity_section(pathway),
        course.energy_section(pathway),
        course.costs_section(pathway),
        course.alternatives_section(pathway),
        reliability_section(pathway),
        *(replace(section, title=f"{section.title} in {year}") for section in last),
        scenario_section(results.study, record.frame, ensemble),
        series_section(record),
        provenance_section(results),
    )
    return [section for section in sections if section]
