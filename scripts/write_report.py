from pathlib import Path

from storeplan.files.results_folder import REPORT, ResultsFolder
from storeplan.report.compose import write_report
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.gallery import write_gallery
from storeplan.workflow.records import record_of
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    frozen, files = Frozen.shared(snakemake.params.study_file), snakemake.input
    record = record_of(frozen.study, files.series, frozen.checksums)
    ensemble = None if frozen.study.deferral else Ensemble.read(files.scenarios)
    results = ResultsFolder(Path(snakemake.output.page).parent)
    write_report(results.path, record, ensemble, snakemake.threads, frozen.study.report.figures)
    write_gallery(results, Path(snakemake.output.gallery))
    results.note(REPORT, snakemake.params.look)
