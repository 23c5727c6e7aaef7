from pathlib import Path

import xarray as xr

from storeplan.experiments.probes import probe_plan, write_probes
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.stages import operated_case
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    files, study = snakemake.input, study_in(snakemake.params.study)
    plan, schedule = Plan.read(files.plan), xr.load_dataset(Path(files.operation, "schedule.nc"))
    case = operated_case(study, case_of(study, Ensemble.read(files.scenarios)), plan)
    found = probe_plan(study, case, plan, schedule, snakemake.params.sensitivity, snakemake.threads)
    write_probes(Path(snakemake.output[0]), found)
