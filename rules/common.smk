# The studies, loaded and checked before any job, and the names that the rules share.

import os
import re
import sys
import time

from storeplan.errors import StoreplanError
from storeplan.workflow import hooks
from storeplan.workflow.catalogue import PAPER_INDEX, ROOT, paper_results, with_defaults
from storeplan.workflow.code import code_digest
from storeplan.workflow.script import WARNING, errors_since
from storeplan.workflow.jobs import MOST_THREADS, Jobs, growing

STARTED = time.time()
REPORT_THREADS = 2  # for writing figures; more would gain a second, and wait longer in a queue

# Jobs that need the same matrix build it once. Its folder changes with the code of the model.
os.environ["STOREPLAN_MATRIX_CACHE"] = os.path.abspath(
    f"resources/.matrices/{code_digest('size_part')}"
)

# Files are written whole and then renamed, so HDF5 needs no locks, which some shared disks lack.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
hooks.quote_interpreter()

try:
    jobs = Jobs(
        with_defaults(config, workflow.main_snakefile),
        submitted=not workflow.is_main_process,
        top=hooks.module_prefix(workflow),
    )
except StoreplanError as error:
    sys.exit(f"error: {error}")

if workflow.is_main_process:
    for warning in (warning for each in jobs.runs for warning in each.known_warnings()):
        logger.warning(f"{WARNING}{warning}")

PLANNING, DEFERRAL, PATHWAYS, ONE_PERIOD = (
    "|".join(map(re.escape, names)) or "(?!)"
    for names in (
        jobs.names("deferral", False),
        jobs.names("deferral"),
        jobs.names("pathway"),
        sorted({*jobs.names("deferral", False)} - {*jobs.names("pathway")}),
    )
)
EITHER = "[^/]+"


wildcard_constraints:
    study=PLANNING,
    variant="[^/]+",
    part="[^/]+",
    check="[^/]+",


onstart:
    for remark in (remark for each in jobs.runs for remark in each.begin()):
        logger.warning(f"{WARNING}{remark}")
    hooks.drop_rate_limiter(workflow)


onerror:
    # Snakemake's own account of a failure is long, so the cause is said again at the very end.
    for message in errors_since(STARTED):
        print(message, file=sys.stderr)
