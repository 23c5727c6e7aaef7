from storeplan.files.tables import write_csv
from storeplan.ranges.search import find_ranges
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    given = Inputs(snakemake.input, snakemake.params.study, snakemake.params.asked)
    ranges = find_ranges(given.study, given.case, given.plan, snakemake.threads)
    write_csv(snakemake.output[0], ranges)
