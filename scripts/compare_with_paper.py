from pathlib import Path

from storeplan.files.results_folder import checksum, writing_file
from storeplan.files.tables import write_csv
from storeplan.outputs.comparison import compare
from storeplan.workflow.frozen import Frozen, require_unchanged
from storeplan.workflow.script import logged

with logged(snakemake.log[0]), writing_file(snakemake.output[0]) as draft:
    frozen = Frozen.shared(snakemake.params.study_file)
    study = frozen.study
    write_csv(draft, compare(study.paper, Path(snakemake.output[0]).parent, study.deferral))
    require_unchanged({str(study.paper): checksum(study.paper)}, frozen.checksums)
