from storeplan.files.results_folder import writing_file
from storeplan.files.tables import read_csv, write_csv
from storeplan.outputs.instances import instances_table
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.script import logged

with logged(snakemake.log[0]), writing_file(snakemake.output[0]) as draft:
    frozen, groups = (
        Frozen.shared(snakemake.params.study_file),
        map(read_csv, snakemake.input.groups),
    )
    write_csv(draft, instances_table(frozen.study, frozen.path.parent, groups))
