"""The report of a deferral study: which sections it has, and in what order."""

from dataclasses import replace
from pathlib import Path

from storeplan.report.cautions import warning_blocks
from storeplan.report.deferral.flows import base_section
from storeplan.report.deferral.inputs import inputs_section
from storeplan.report.deferral.operation import operation_sections
from storeplan.report.deferral.verdict import options_section, verdict_section
from storeplan.report.page import write_page
from storeplan.report.sections.comparison import comparison_section
from storeplan.report.sections.series import series_section
from storeplan.report.style import journal
from storeplan.results import open_results
from storeplan.series.record import Record


@journal()
def write_deferral_report(folder: str | Path, record: Record, cores: int = 1) -> Path:
    """Add `figures/`, `tables/` and `report.html` to a results folder. Returns the page."""
    results = open_results(folder)
    verdict = verdict_section(results)
    sections = [
        replace(verdict, blocks=[*verdict.blocks, *warning_blocks(results)]),
        options_section(results),
        base_section(results),
        *operation_sections(results),
        series_section(record),
        comparison_section(results),
        inputs_section(results),
    ]
    study = results.study
    return write_page(
        folder, study.name, study.description, [one for one in sections if one], cores
    )
