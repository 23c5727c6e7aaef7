import shutil
from pathlib import Path

import xarray as xr

from storeplan.economics.farms import mw_per_scale
from storeplan.files.results_folder import writing_file
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan
from storeplan.outputs.pypsa_network import build_into, network_with_series, operate_into
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.periods.timeline import Timeline
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]), writing_file(snakemake.output[0]) as whole:
    files, periods = snakemake.input, Timeline(study_in(snakemake.params.study)).periods
    for n, (year, period) in enumerate(periods.items()):
        plan, ensemble = Plan.read(files.plans[n]), Ensemble.read(files.scenarios[n])
        study = period.model_copy(update={"system": plan.system})
        case = case_of(study, ensemble)
        network = network_with_series(case, ensemble)
        build_into(network, case, plan.sizes, mw_per_scale(study, case.profile.max(axis=(0, 1))))
        schedule = xr.load_dataset(Path(files.operations[n], "schedule.nc"))
        operate_into(network, case, plan.sizes, schedule)
        whole.with_name(str(year)).mkdir()
        network.export_to_netcdf(path := whole.with_name(str(year)) / whole.name)
    shutil.copyfile(path, whole)
