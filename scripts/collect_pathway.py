from pathlib import Path

from storeplan.adequacy.assessment import Assessment
from storeplan.files.results_folder import SUMMARY, ResultsFolder
from storeplan.outputs.pathway import DispatchedPathway, write_pathway_results
from storeplan.pathway.plan import PathwayPlan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.study import BASELINE_LABEL
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.records import announced, record_of
from storeplan.workflow.script import failure_in, logged, study_in

with logged(snakemake.log[0]):
    given, compared, failure = snakemake.params, [], None
    for (label, study), plan in zip(given.compared.items(), snakemake.input.plans, strict=True):
        operations = {year: Path(folder) for year, folder in given.operations[label].items()}
        if reason := next(filter(None, map(failure_in, operations.values())), None):
            failure = reason if label == BASELINE_LABEL else failure
            continue
        assessed = {
            year: Assessment.read(Path(folder))
            for year, folder in given.assessments[label].items()
            if not failure_in(folder)
        }
        timeline, plan = Timeline(study_in(study)), PathwayPlan.read(plan)
        compared.append(DispatchedPathway(label, timeline, plan, operations, assessed))
    frozen = Frozen.shared(given.study_file)
    periods = zip(compared[0].timeline.periods.values(), snakemake.input.series, strict=True)
    read = [(period, record_of(period, folder, frozen.checksums)) for period, folder in periods]
    ensembles = [Ensemble.read(path) for path in snakemake.input.scenarios]
    results = ResultsFolder(Path(snakemake.output.summary).parent)
    with results.writing(SUMMARY, given.about) as draft:
        write_pathway_results(
            draft,
            frozen.study,
            frozen.path.parent,
            ensembles,
            compared,
            {name: digest for _, record in read for name, digest in record.hashes.items()},
            failure,
            announced(given.warnings, read, ensembles[0]),
        )
