from storeplan.files.results_folder import writing_file
from storeplan.files.tables import write_csv
from storeplan.outputs.horizons import horizons_table
from storeplan.workflow.script import logged
from storeplan.workflow.variants import HORIZONS

with logged(snakemake.log[0]), writing_file(snakemake.output[0]) as draft:
    write_csv(draft, horizons_table(HORIZONS, snakemake.input.operations))
