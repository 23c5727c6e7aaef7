import shutil

from storeplan.files.results_folder import writing_file
from storeplan.workflow.script import logged

with logged(snakemake.log[0]), writing_file(snakemake.output[0]) as draft:
    shutil.copyfile(snakemake.input.table, draft)
