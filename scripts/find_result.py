from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.hints import suggestion
from storeplan.files.results_folder import ResultsFolder
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    results, name = ResultsFolder(Path(snakemake.input[0]).parent), snakemake.wildcards.file
    if name not in (written := results.files()):
        alike = [each for each in written if Path(each).parent == Path(name).parent]
        raise InputError(
            f"The study writes no {name}.{suggestion(name, written)} "
            f"It writes: {', '.join(sorted(alike or written))}."
        )
