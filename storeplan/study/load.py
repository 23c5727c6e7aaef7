"""Loading a study file: reading it with its tables and network, and listing every mistake."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from storeplan.study.checks.idle_keys import idle_mistakes
from storeplan.study.checks.pathway import pathway_mistakes
from storeplan.study.checks.schema_errors import validate
from storeplan.study.checks.sections import study_mistakes
from storeplan.study.checks.sweeps import variant_mistakes
from storeplan.study.importers.merge import with_network
from storeplan.study.loading.coerce import Resolver
from storeplan.study.loading.mistakes import Mistake, refusal
from storeplan.study.loading.yaml_nodes import combine, read_layers
from storeplan.study.schema.study import Study


def load_study(path: str | Path) -> Study:
    """Read and check a study. Tables are read in, and paths become absolute."""
    resolver = Resolver()
    written = combine(read_layers(Path(path).expanduser().resolve(), resolver.found))
    document = resolver.study(with_network(written, resolver))
    study, mistakes, lost = validate(Study, _all_written(document.plain()))
    if study is not None:
        own = study_mistakes(study)
        spanning: list[Mistake] = [*own, *variant_mistakes(study, own, lost)]
        spanning += pathway_mistakes(study, not (spanning or lost))
        if not (spanning or lost):
            spanning = idle_mistakes(study)
        mistakes += [mistake for mistake in spanning if not mistake.follows_from(lost)]
    placed = [replace(m, place=document.nearest(m.address).place) for m in mistakes]
    if study is None or placed or resolver.found:
        raise refusal([*resolver.found, *placed], document.plain())
    return study


def _all_written(raw: Any) -> Any:
    """A study that starts from a stored `study.json` keeps every value, as if it had written it."""
    if not isinstance(raw, dict):
        return raw
    inner = {key: _all_written(raw[key]) for key in ("system", "co2") if key in raw}
    notes = ["derived", "series_needs"]
    if "currency" in str(raw.get("derived")):  # it states nothing about the prices
        notes.append("currency")
    return {key: value for key, value in raw.items() if key not in notes} | inner
