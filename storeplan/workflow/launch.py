"""Running Snakemake on one study file, from anywhere, with local jobs forked from a warm parent."""

import errno
import fcntl
import json
import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stderr
from io import StringIO
from pathlib import Path
from tempfile import TemporaryFile

from platformdirs import site_config_path, user_cache_path, user_config_path

from storeplan.errors import InputError, StoreplanError
from storeplan.files.atomic import write_text
from storeplan.study.names import folder_name
from storeplan.study.schema.study import Study
from storeplan.workflow import hooks
from storeplan.workflow.catalogue import ROOT
from storeplan.workflow.forking import CAN_FORK, WarmParent, imports_of, warm_parent

FIRST_IMPORTS = ("snakemake.iocontainers", "snakemake.logging", "snakemake.io", "pyarrow.parquet")
"""What jobs import without their scripts saying so."""
FOR_XARRAY = ("netCDF4", "dask.array")
"""Likewise, as soon as they open a netCDF file."""
FOR_FIGURES = ("matplotlib.backends.backend_pdf", "plotly.offline")
MODEL_IN_STEPS = (
    *("matplotlib.pyplot", "networkx", "scipy.optimize", "scipy.stats", "seaborn", "geopandas"),
    *("plotly.express", "linopy", "pypsa", "storeplan.model.matrix.formulate"),
)
"""The model, after the large libraries behind it. The first jobs can start between these."""


class Launch:
    """Snakemake, ready to run in this process, so that signals are its own."""

    def __init__(self, arguments: list[str], parent: WarmParent | None) -> None:
        from snakemake.cli import parse_args

        try:
            with redirect_stderr(said := StringIO()):
                parser, options = parse_args(arguments)
        except SystemExit as ending:
            if not ending.code:
                raise
            # Snakemake's usage, which comes before the cause, is a hundred lines long.
            cause = re.split("[Ee]rror: ", said.getvalue())[-1].strip().rstrip(".")
            raise InputError(f"{cause}. See `storeplan run --help`.") from None
        except Exception as error:  # such as a profile that cannot be read
            raise InputError(str(error)) from None
        self._parser: ArgumentParser = parser
        self.options: Namespace = options
        """As Snakemake understands them."""
        if parent and not options.debug:
            hooks.fork_scripts_from(parent)
        hooks.stop_on_sigterm(parent)

    def run(self) -> bool:
        """Whether it succeeded."""
        from snakemake.cli import args_to_api
        from snakemake.exceptions import print_exception

        try:
            return bool(args_to_api(self.options, self._parser))
        except Exception as error:
            print_exception(error)
            return False


def state_file(directory: Path, study: Study, suffix: str) -> Path:
    return directory.resolve() / ".snakemake" / "studies" / f"{folder_name(study.name)}{suffix}"


@contextmanager
def launched(path: Path, study: Study, directory: Path, options: list[str]) -> Iterator[Launch]:
    """Hold the study's lock, and the warm parent. Call this before any thread has started."""
    # The study's path travels in a file, because --config would parse it and a cluster re-quote it.
    chosen = state_file(directory, study, ".json")
    chosen.parent.mkdir(parents=True, exist_ok=True)
    _ensure_cache(directory)
    with _locked(state_file(directory, study, ".lock"), study.name):
        write_text(chosen, json.dumps({"studies": [str(path.resolve())]}))
        arguments = [*_with_defaults(options), "--snakefile", str(ROOT / "Snakefile")]
        arguments += ["--directory", str(directory.resolve()), "--configfile", str(chosen)]
        forks = CAN_FORK and hooks.IS_KNOWN
        with warm_parent(_imports_ahead(study, options)) if forks else nullcontext() as parent:
            yield Launch([*arguments, "--rerun-incomplete", "--nolock"], parent)


def _with_defaults(given: Sequence[str]) -> list[str]:
    options = [
        part
        for each in given
        for part in (each.split("=", 1) if each.startswith("--profile=") else [each])
    ]
    if "--profile" in options[:-1]:
        at = options.index("--profile") + 1
        # Where Snakemake looks for a profile of the user's, which comes before ours.
        places = (Path(), user_config_path("snakemake"), site_config_path("snakemake"))
        if options[at] == "slurm" and not any((place / "slurm").exists() for place in places):
            options[at] = str(ROOT / "profiles" / "slurm")
    if not any(each.startswith(("--cores", "-c", "--jobs", "-j", "--profile")) for each in options):
        options += ["--cores", "all"]
    return options


def _imports_ahead(study: Study, options: Sequence[str]) -> list[str]:
    """What the jobs are likely to need, in that order. A wrong guess only costs time."""

    def of(*scripts: str) -> list[str]:
        return [module for name in scripts for module in imports_of(ROOT / f"scripts/{name}.py")]

    if any(each.startswith(("-n", "--dry", "--profile", "--executor")) for each in options):
        return []
    first = [*FIRST_IMPORTS, *of("prepare_series")]
    if study.deferral:
        return [*first, *of("size_deferral", "write_report"), *FOR_FIGURES]
    return [*first, *FOR_XARRAY, *MODEL_IN_STEPS, *of("size_part", "write_report"), *FOR_FIGURES]


def _ensure_cache(directory: Path) -> None:
    """Snakemake needs a cache folder, and a container or a node may have no home to write to."""
    try:
        (cache := user_cache_path("snakemake")).mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=cache).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(directory.resolve() / ".snakemake" / "cache")


@contextmanager
def _locked(path: Path, name: str) -> Iterator[None]:
    """Snakemake's own lock outlives a killed run. This one ends with its process."""
    with path.open("w") as held:
        try:
            fcntl.lockf(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):  # others mean a disk without locks
                raise StoreplanError(
                    f'"{name}" is already running in this folder. Wait for it, or stop it.'
                ) from None
        yield
