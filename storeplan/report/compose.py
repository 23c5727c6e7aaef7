"""Which sections a report has and in what order: for one period, a pathway and a deferral."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.hints import suggestion
from storeplan.report.blocks import Figure, ReportSection, Table
from storeplan.report.exports import ENDINGS, named, write_block
from storeplan.report.page import write_page
from storeplan.report.pathway import answer, trends
from storeplan.report.pathway.periods import PathwayResults
from storeplan.report.pathway.reliability import reliability_section
from storeplan.report.sections.adequacy import adequacy_section
from storeplan.report.sections.ageing import ageing_section
from storeplan.report.sections.alternatives import alternatives_section
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.bills import bills_section
from storeplan.report.sections.bounds import bounds_section
from storeplan.report.sections.business_case import business_case_section
from storeplan.report.sections.certainty import certainty_section
from storeplan.report.sections.comparison import comparison_section
from storeplan.report.sections.costs import costs_section
from storeplan.report.sections.dispatch import dispatch_section
from storeplan.report.sections.flexible_loads import flexible_loads_section
from storeplan.report.sections.forecasts import forecasts_section
from storeplan.report.sections.grid import grid_section
from storeplan.report.sections.mix import mix_section
from storeplan.report.sections.options import options_section
from storeplan.report.sections.parts import parts_section
from storeplan.report.sections.plan import plan_section
from storeplan.report.sections.presets import presets_section
from storeplan.report.sections.project import project_section
from storeplan.report.sections.provenance import provenance_section
from storeplan.report.sections.ranges import ranges_section
from storeplan.report.sections.risk import risk_section
from storeplan.report.sections.roles import roles_section
from storeplan.report.sections.scenarios import scenario_section
from storeplan.report.sections.search import search_section
from storeplan.report.sections.series import series_section
from storeplan.report.sections.services import services_section
from storeplan.report.sections.size import size_section
from storeplan.report.sections.sweep import sweep_section
from storeplan.report.sections.time_scales import time_scales_section
from storeplan.report.sections.units import units_section
from storeplan.report.sections.validation import validation_section
from storeplan.report.style import journal
from storeplan.results import Results, open_results
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record
from storeplan.study.schema.report import Figures
from storeplan.study.schema.study import Study

Sections = Iterator[ReportSection | None]
"""Each is built when it is asked for. One that has nothing to say about the results is None."""

OF_ONE_PERIOD = (
    answer_section,
    project_section,
    business_case_section,
    forecasts_section,
    bills_section,
    services_section,
    options_section,
    size_section,
    certainty_section,
    risk_section,
    search_section,
    sweep_section,
    validation_section,
    adequacy_section,
    plan_section,
    ranges_section,
    costs_section,
    alternatives_section,
    mix_section,
    grid_section,
    units_section,
    flexible_loads_section,
    roles_section,
    time_scales_section,
    ageing_section,
    dispatch_section,
)
"""The money, then what the plan is and does. The inputs follow them, and then `OF_THE_METHOD`."""
OF_THE_METHOD = (presets_section, comparison_section, parts_section, bounds_section)
OF_THE_LAST_PERIOD = (adequacy_section, dispatch_section)


@dataclass(frozen=True, eq=False, repr=False)
class UnfinishedResults(Results):
    """Results of which other jobs may still be writing some files."""

    absent: Collection[str] = ()

    def has(self, name: str) -> bool:
        return name not in self.absent and super().has(name)


def write_report(
    folder: str | Path,
    record: Record,
    ensemble: Ensemble | None = None,
    cores: int = 1,
    look: Figures | None = None,
) -> Path:
    """Add `figures/`, `tables/` and `report.html` to a results folder. Returns the page."""
    results = open_results(folder)
    study = results.study
    with journal(look or study.report.figures):
        sections = list(_sections(results, record, ensemble))
        return write_page(folder, study.name, study.description, sections, cores)


def write_item(
    folder: str | Path,
    name: str,
    to: Path,
    record: Record,
    ensemble: Ensemble | None = None,
    look: Figures | None = None,
    study: Study | None = None,
    without: Collection[str] = (),
) -> str:
    """Write one file of the report alone, such as `figures/map.pdf`. Returns its caption.

    The result files in `without` count as absent. With a `study`, a folder that has no summary,
    or whose summary is among those files, gives the figures and tables of the inputs.
    """
    if study and ("summary.json" in without or not Path(folder, "summary.json").exists()):
        sections: Iterator[ReportSection] = filter(None, _of_the_inputs(study, record, ensemble))
    else:
        stored = open_results(folder)
        results = UnfinishedResults(stored.folder, stored.summary, study := stored.study, without)
        sections = _sections(results, record, ensemble)
    wanted, _, ending = name.rpartition(".")
    stems = []
    with journal(look or study.report.figures):
        for stem, block in named(sections):
            if stem == wanted and ending in ENDINGS[type(block)]:
                write_block(to, block, name)
                return block.caption
            stems.append(stem)
    if wanted in stems:
        kind = Figure if wanted.startswith("figures/") else Table
        raise InputError(f"{name}: ask for one of the endings {', '.join(ENDINGS[kind])}.")
    alike = [stem for stem in stems if stem[0] == name[0]]
    raise InputError(
        f'The study "{study.name}" has no {wanted}.{suggestion(wanted, stems)} '
        f"It has: {', '.join(alike) or 'none of that kind'}."
    )


def _sections(
    results: Results, record: Record, ensemble: Ensemble | None
) -> Iterator[ReportSection]:
    if results.study.deferral:
        return filter(None, _of_a_deferral(results, record))
    return filter(None, _of_a_plan(results, record, ensemble))


def _of_the_inputs(study: Study, record: Record, ensemble: Ensemble | None) -> Sections:
    yield scenario_section(study, record.frame, ensemble) if ensemble is not None else None
    yield series_section(record)


def _of_a_plan(results: Results, record: Record, ensemble: Ensemble | None) -> Sections:
    if results.study.pathway:
        yield from _of_a_pathway(PathwayResults(results))
    else:
        yield from (build(results) for build in OF_ONE_PERIOD)
    yield from _of_the_inputs(results.study, record, ensemble)
    if not results.study.pathway:
        yield from (build(results) for build in OF_THE_METHOD)
    yield provenance_section(results)


def _of_a_pathway(pathway: PathwayResults) -> Sections:
    yield answer.answer_section(pathway)
    yield project_section(pathway.whole)
    yield trends.capacity_section(pathway)
    yield trends.energy_section(pathway)
    yield trends.costs_section(pathway)
    yield trends.alternatives_section(pathway)
    yield reliability_section(pathway)
    year = pathway.years[-1]
    for build in OF_THE_LAST_PERIOD:
        section = build(pathway.periods[year])
        yield section and replace(section, title=f"{section.title} in {year}")


def _of_a_deferral(results: Results, record: Record) -> Sections:
    from storeplan.report.deferral import flows, inputs, operation, sweep, verdict  # slow

    yield verdict.verdict_section(results)
    yield sweep.sweep_section(results)
    yield verdict.options_section(results)
    yield flows.base_section(results)
    yield from operation.operation_sections(results)
    yield series_section(record)
    yield comparison_section(results)
    yield inputs.inputs_section(results)
