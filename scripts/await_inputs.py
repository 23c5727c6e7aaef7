from pathlib import Path

from storeplan.files.atomic import write_text
from storeplan.workflow.jobs import load_awaited
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    load_awaited(Path(snakemake.params.study_file))
    write_text(Path(snakemake.output[0]), "".join(f"{file}\n" for file in snakemake.input.built))
