from pathlib import Path

from storeplan.files.results_folder import writing_file
from storeplan.files.tables import read_csv, write_csv
from storeplan.outputs.instances import instances_table
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]), writing_file(snakemake.output[0]) as draft:
    study, groups = study_in(snakemake.params.study), map(read_csv, snakemake.input.groups)
    write_csv(draft, instances_table(study, Path(snakemake.params.home), groups))
