import json

from storeplan.experiments.instances import Instance
from storeplan.experiments.sweep import solve_group
from storeplan.files.tables import read_csv, write_csv
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    given = Inputs(snakemake.input, snakemake.params.study)
    instances = [Instance(**each) for each in json.loads(snakemake.params.instances)]
    solved = [*map(read_csv, snakemake.input.twins)]
    rows = solve_group(given.study, given.case, instances, snakemake.threads, given.record, solved)
    write_csv(snakemake.output[0], rows)
