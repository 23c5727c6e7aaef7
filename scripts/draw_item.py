from pathlib import Path

from storeplan.files.results_folder import OF_THE_INPUTS, ResultsFolder
from storeplan.report.compose import write_item
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.records import record_of
from storeplan.workflow.script import logged
from storeplan.workflow.study_run import item_step

with logged(snakemake.log[0]):
    given, files, name = snakemake.params, snakemake.input, snakemake.wildcards.item
    frozen = Frozen.shared(given.study_file)
    study, results = frozen.study, ResultsFolder(Path(snakemake.output[0]).parents[1])
    record = record_of(study, files.series, frozen.checksums)
    ensemble = Ensemble.read(files.scenarios) if files.get("scenarios") else None
    about = given.look | ({} if files.results else {OF_THE_INPUTS: "yes"})
    with results.writing(item_step(name), about) as draft:
        look = study.report.figures
        write_item(results.path, name, draft / name, record, ensemble, look, study, given.unneeded)
