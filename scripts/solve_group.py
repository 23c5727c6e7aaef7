import json

from storeplan.experiments.instances import Instance
from storeplan.experiments.sweep import solve_group
from storeplan.files.tables import read_csv, write_csv
from storeplan.model.case import case_of
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    case = case_of(study, Ensemble.read(snakemake.input.scenarios))
    instances = [Instance(**each) for each in json.loads(snakemake.params.instances)]
    record = Record.read(snakemake.input.series).frame
    solved = [*map(read_csv, snakemake.input.twins)]
    rows = solve_group(study, case, instances, snakemake.threads, record, solved)
    write_csv(snakemake.output[0], rows)
