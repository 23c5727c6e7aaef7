from storeplan.model.case import case_of
from storeplan.pathway.planning import plan_pathway
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record
from storeplan.sizing.workers import scenarios_on
from storeplan.study.periods.timeline import Timeline
from storeplan.workflow.script import logged, study_in, tolerating
from storeplan.workflow.settings import order_of
from storeplan.workflow.variants import MAIN

with logged(snakemake.log[0]), tolerating(snakemake.params.may_fail, snakemake.output[0]):
    timeline = Timeline(study := study_in(snakemake.params.study))
    cases = {
        year: case_of(timeline.periods[year], Ensemble.read(path))
        for year, path in zip(timeline.years, snakemake.input.scenarios, strict=True)
    }
    series = zip(timeline.years, snakemake.input.series, strict=True)
    records = {year: Record.read(path).frame for year, path in series if timeline.seeks_target}
    may_miss = snakemake.wildcards.variant != MAIN
    with scenarios_on(order_of(snakemake), study, list(cases.values())):
        plan = plan_pathway(timeline, cases, snakemake.threads, records, may_miss)
    plan.write(snakemake.output[0])
