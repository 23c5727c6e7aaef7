from pathlib import Path

from storeplan.adequacy.backup import as_operated
from storeplan.dispatch.operation import operate_periods
from storeplan.files.tables import write_csv
from storeplan.methods.part import Part
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.runtime import warn_if_short
from storeplan.workflow.script import logged, require_results, study_in, tolerating

with logged(snakemake.log[0]):
    warn_if_short(snakemake.resources.runtime, snakemake.resources.most_minutes)
    study = study_in(snakemake.params.study)
    with tolerating(snakemake.params.may_fail, snakemake.output[0]):
        require_results([snakemake.input.plan])
        plan = Plan.read(snakemake.input.plan)
        case = case_of(as_operated(study, plan), Ensemble.read(snakemake.input.scenarios))
        parts = [Part.read(Path(part)) for part in snakemake.input.parts]
        periods = method_of(study).operating_periods(case, plan, parts)
        operation = operate_periods(periods, study.dispatch, study.solver, snakemake.threads)
        operation.write(Path(snakemake.output[0]))
        write_csv(Path(snakemake.output[0], "scenarios.csv"), operation.by_scenario)
