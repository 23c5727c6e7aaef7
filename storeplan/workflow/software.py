"""The conda environment in which jobs run under `snakemake --sdm conda`."""

from pathlib import Path

import yaml

from storeplan.files.atomic import write_text
from storeplan.workflow.catalogue import ROOT
from storeplan.workflow.frozen import digest_of

PINS = ROOT / "envs" / "requirements.txt"


def environment_file() -> str:
    """`envs/environment.yaml` with its pins written out, so that new pins give a new environment.

    Snakemake builds from a copy of the file, in which a relative path would lead nowhere. An
    installed storeplan needs no entry, since Snakemake puts its own packages on each job's path.
    """
    environment = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text(encoding="utf-8"))
    packages = PINS.read_text(encoding="utf-8").splitlines()
    if (ROOT / "pyproject.toml").is_file():
        packages.append(f"--editable {ROOT.as_uri()}")
    environment["dependencies"][-1] = {"pip": packages}
    text = yaml.safe_dump(environment, width=1000)
    path = Path(".snakemake", "storeplan", f"environment-{digest_of(text)[:16]}.yaml").absolute()
    if not path.exists():
        write_text(path, text)
    return str(path)
