from pathlib import Path

from storeplan.files.results_folder import OF_THE_INPUTS, PROBLEM, ResultsFolder
from storeplan.outputs.pypsa_problem import study_problem
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    path, about = Path(snakemake.output[0]), snakemake.params.about | {OF_THE_INPUTS: "yes"}
    study, ensemble = study_in(snakemake.params.study), Ensemble.read(snakemake.input.scenarios)
    with ResultsFolder(path.parent).writing(PROBLEM, about) as draft:
        study_problem(study, ensemble).export_to_netcdf(draft / path.name)
