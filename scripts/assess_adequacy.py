from pathlib import Path

import xarray as xr

from storeplan.adequacy.assess import assess_study
from storeplan.adequacy.assessment import TargetOutcome
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record
from storeplan.workflow.script import logged, require_results, study_in, tolerating
from storeplan.workflow.variants import IN_PERIOD, MAIN

with logged(snakemake.log[0]), tolerating(snakemake.params.may_fail, snakemake.output[0]):
    files, study = snakemake.input, study_in(snakemake.params.study)
    require_results([files.plan, files.operation])
    assess_study(
        study,
        Record.read(files.series).frame,
        case_of(study, Ensemble.read(files.scenarios)),
        Plan.read(files.plan).sizes,
        xr.load_dataset(Path(files.operation, "schedule.nc")),
        snakemake.wildcards.variant.partition(IN_PERIOD)[0] == MAIN,
        next(map(TargetOutcome.read, files.outcome), None),
    ).write(Path(snakemake.output[0]))
