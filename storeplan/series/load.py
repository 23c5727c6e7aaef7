"""Loading a study, with the one default that needs a look at its files."""

from pathlib import Path

from storeplan.errors import InputError
from storeplan.study.load import load_study as load_without_series
from storeplan.study.overrides import override
from storeplan.study.schema.scenarios import Given
from storeplan.study.schema.study import Study
from storeplan.study.steps import HOUR_SECONDS, parse_step
from storeplan.study.zones import parse_zone


def load_study(path: str | Path) -> Study:
    """Read and check a study. Tables are read in, and paths become absolute."""
    return with_meter_step(load_without_series(path))


def with_meter_step(study: Study) -> Study:
    """The study with a default step that is no shorter than its meters resolve."""
    step, varied = parse_step(study.step), study.model_dump(include={"sweep", "alternatives"})
    specs = [study.series[name] for name in study.needs.meters if name in study.series]
    if not study.needs.step_is_open or step >= HOUR_SECONDS or any(spec.url for spec in specs):
        return study
    changes = study.pathway.changes if study.pathway else {}
    if isinstance(study.scenarios, Given) or "series" in repr([varied, changes]):
        return study  # a finer meter may be swapped in

    from storeplan.series.read.any_source import Loader

    loader = Loader(step, parse_zone(study.timezone))
    try:
        finest = min((loader.load(spec).step for spec in specs if spec.constant is None), default=0)
    except InputError:  # preparing the series refuses it, with its name
        return study
    if finest <= step:
        return study
    return override(study, varied | {"series_needs.meter_seconds": finest})
