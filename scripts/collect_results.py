from pathlib import Path

from storeplan.adequacy.assessment import Assessment
from storeplan.experiments.probes import read_probes
from storeplan.files.results_folder import SUMMARY, ResultsFolder, checksum
from storeplan.files.tables import read_csv
from storeplan.methods.part import Part
from storeplan.model.solution.plan import Plan
from storeplan.outputs.collect import write_results
from storeplan.outputs.dispatched import Dispatched
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.schema.study import BASELINE_LABEL
from storeplan.workflow.frozen import Frozen, modules_of, require_unchanged
from storeplan.workflow.records import announced, record_of
from storeplan.workflow.script import failure_in, logged, study_in

with logged(snakemake.log[0]):
    files, compared, failure = snakemake.input, [], None
    for (label, study), plan, operation in zip(
        snakemake.params.compared.items(), files.plans, files.operations, strict=True
    ):
        if not (reason := failure_in(operation)):
            compared.append(Dispatched(label, study_in(study), Plan.read(plan), Path(operation)))
        elif label == BASELINE_LABEL:
            failure = reason
    assessed = {
        label: Assessment.read(Path(folder))
        for label, folder in zip(snakemake.params.compared, files.assessments, strict=False)
        if not failure_in(folder)
    }
    given, frozen = snakemake.params, Frozen.shared(snakemake.params.study_file)
    record = record_of(frozen.study, files.series, frozen.checksums)
    modules = {str(file): checksum(file) for file in modules_of(each.study for each in compared)}
    require_unchanged(modules, frozen.checksums)
    ensemble = Ensemble.read(files.scenarios)
    results = ResultsFolder(Path(snakemake.output.summary).parent)
    with results.writing(SUMMARY, given.about) as draft:
        write_results(
            draft,
            frozen.study,
            frozen.path.parent,
            ensemble,
            compared,
            [Part.read(Path(part)) for part in files.parts],
            [Path(check) for check in files.checks],
            record.hashes | modules,
            failure,
            assessed,
            announced(given.warnings, [(frozen.study, record)], ensemble),
            [probe for path in files.probes for probe in read_probes(Path(path))],
            next(map(read_csv, files.ranges), None),
        )
