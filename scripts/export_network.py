from pathlib import Path

import pypsa
import xarray as xr

from storeplan.adequacy.backup import as_operated
from storeplan.economics.farms import mw_per_scale
from storeplan.files.results_folder import writing_file
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan, Proof
from storeplan.outputs.export.left_out import MONTHS_APART
from storeplan.outputs.pypsa_network import build_into, operate_into
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    network, plan = pypsa.Network(snakemake.input.network), Plan.read(snakemake.input.plan)
    study = as_operated(study_in(snakemake.params.study), plan)
    case = case_of(study, Ensemble.read(snakemake.input.scenarios))
    build_into(network, case, plan.sizes, mw_per_scale(study, case.profile.max(axis=(0, 1))))
    if plan.proof is Proof.EACH_PERIOD:
        network.meta["left_out"].append(MONTHS_APART)
    operate_into(
        network, case, plan.sizes, xr.open_dataset(Path(snakemake.input.operation, "schedule.nc"))
    )
    with writing_file(snakemake.output[0]) as scratch:
        network.export_to_netcdf(scratch)
