# The studies, loaded and checked before any job, and the names that the rules share.

import os
import re
import sys
import time
from pathlib import Path

from storeplan.errors import StoreplanError
from storeplan.workflow import hooks
from storeplan.workflow.catalogue import PAPER_INDEX, ROOT, paper_results
from storeplan.workflow.code import code_digest
from storeplan.workflow.script import WARNING, errors_since
from storeplan.workflow.items import ITEM, UNDECLARED, ItemJobs
from storeplan.workflow.jobs import Jobs
from storeplan.workflow.needs import MOST_THREADS, Needs, growing
from storeplan.workflow.settings import settings_of
from storeplan.workflow.software import environment_file

STARTED = time.time()
ENVIRONMENT = environment_file()
AS_MODULE = Path(workflow.main_snakefile).resolve() != ROOT / "Snakefile"
REPORT_THREADS = 2  # for writing figures; more would gain a second, and wait longer in a queue
LIGHT_JOB = {"mem_mb": growing(2000), "runtime": growing(30)}  # in MB and minutes

# Jobs that need the same matrix build it once. Its folder changes with the code of the model.
MATRICES = os.path.abspath(f"resources/.matrices/{code_digest('size_part')}")
os.environ.update(STOREPLAN_MATRIX_CACHE=MATRICES)
MEMO = f"resources/{{study}}/memo/{code_digest('size_part')}"  # likewise for sizings

# Files are written whole and then renamed, so HDF5 needs no locks, which some shared disks lack.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
hooks.quote_interpreter()

try:
    settings = settings_of(config, AS_MODULE)
    jobs = Jobs(
        settings,
        submitted=not workflow.is_main_process,
        top=hooks.module_prefix(workflow),
        warn=lambda text: logger.warning(f"{WARNING}{text}"),
        wait=lambda study: checkpoints.await_inputs.get(study=study),
    )
except StoreplanError as error:
    missing = AS_MODULE and "there is no file" in str(error)
    hint = '\nIf another rule makes a file, list it under "built" in the config of the module.'
    sys.exit(f"error: {error}{hint if missing else ''}")

PLANNING, DEFERRAL, PATHWAYS, ONE_PERIOD = (
    "|".join(map(re.escape, names)) or "(?!)"
    for names in (
        jobs.names("deferral", False),
        jobs.names("deferral"),
        jobs.names("pathway"),
        sorted({*jobs.names("deferral", False)} - {*jobs.names("pathway")}),
    )
)
EITHER = "|".join((PLANNING, DEFERRAL))

needs = Needs(jobs, waits=settings.workers_on == "slurm")
items = ItemJobs(jobs, producers=lambda path: hooks.producers(workflow, path))


wildcard_constraints:
    study=PLANNING,
    variant="[^/]+",
    part="[^/]+",
    check="[^/]+",


onstart:
    jobs.begin()
    hooks.drop_rate_limiter(workflow)


onerror:
    # Snakemake's own account of a failure is long, so the cause is said again at the very end.
    for message in errors_since(STARTED):
        print(message, file=sys.stderr)
