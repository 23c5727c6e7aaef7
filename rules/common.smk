"""The studies, loaded and checked before any job, and the names that the rules share."""

import re
import sys

import yaml

from storeplan.errors import StoreplanError
from storeplan.workflow.catalogue import ROOT
from storeplan.workflow.code import code_digest
from storeplan.workflow.jobs import MOST_THREADS, Jobs, growing

try:
    jobs = Jobs(yaml.safe_load((ROOT / "config" / "config.yaml").read_text()) | config)
except StoreplanError as error:
    sys.exit(f"error: {error}")

PLANNING, DEFERRAL = (
    "|".join(map(re.escape, jobs.names(kind))) or "(?!)" for kind in (False, True)
)


wildcard_constraints:
    study=PLANNING,
    variant="[^/]+",
    part="[^/]+",
    check="[^/]+",
