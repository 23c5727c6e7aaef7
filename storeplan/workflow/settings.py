"""The workflow's own settings, from `config/config.yaml`, `--configfile` and `--config`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from storeplan.errors import InputError
from storeplan.files.hints import suggestion
from storeplan.lp.workers import require_dask
from storeplan.sizing.workers import WorkerOrder
from storeplan.workflow.catalogue import ROOT, shipped_studies, shipped_study
from storeplan.workflow.variants import MAIN

DEFAULTS = ROOT / "config" / "config.yaml"


def _texts(given: Any) -> Any:
    entries = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return [str(each) if isinstance(each, Path | int) else each for each in entries]


Texts = Annotated[list[str], BeforeValidator(_texts)]


class WorkflowSettings(BaseModel):
    """None of them changes a study's results."""

    model_config = ConfigDict(frozen=True)

    studies: Texts = []
    """Each is a shipped study's name, or a path."""
    built: Texts = []
    """Files that other rules make. The studies are read once these are up to date."""
    workers: int = Field(default=0, ge=0)
    """How many Dask workers hold the scenarios of each sizing. With 0, its threads do."""
    workers_on: Literal["local", "slurm"] = "local"

    def study_files(self) -> list[Path]:
        return [
            Path(each).resolve()
            if each not in shipped_studies() and (Path(each).suffix or Path(each).exists())
            else shipped_study(each)
            for each in self.studies
        ]


def settings_of(config: Mapping[str, Any], as_module: bool = False) -> WorkflowSettings:
    """A module may be handed another workflow's keys too, so there only a near miss is refused."""
    known = WorkflowSettings.model_fields
    defaults = yaml.safe_load(DEFAULTS.read_text(encoding="utf-8")) or {}
    theirs = [key for key in map(str, config) if key not in known]
    if as_module:
        wanted = set() if "studies" in config else {"studies"}
        theirs = [key for key in theirs if suggestion(key, wanted)]
    ours = [key for key in map(str, defaults) if key not in known]
    for key in (*ours, *theirs):
        place = f"{DEFAULTS}: the" if ours else "The"
        raise InputError(
            f'{place} workflow has no setting "{key}".{suggestion(key, known)} It takes only: '
            f"{', '.join(known)}. Everything else is set in the study file."
        )
    try:
        settings = WorkflowSettings.model_validate({**defaults, **config})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f'The workflow\'s setting "{first["loc"][0]}" cannot be {first["input"]!r}. '
            f"{first['msg']}."
        ) from None
    if settings.workers_on != "local" and not settings.workers:
        raise InputError("workers_on needs their number too, such as workers=4.")
    require_dask(settings.workers)
    return settings


def order_of(job: Any) -> WorkerOrder:
    """The workers that Snakemake's `job` starts. On Slurm, each asks for its memory and time."""
    settings = settings_of(job.config, as_module=True)
    return WorkerOrder(
        settings.workers,
        settings.workers_on,
        job.resources.mem_mb,
        job.resources.runtime,
        warns=job.wildcards.variant == MAIN,
    )
