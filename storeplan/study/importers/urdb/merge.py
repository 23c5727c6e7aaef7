"""Putting a rate of the URDB under what the study's tariff itself says."""

from pathlib import Path

from storeplan.errors import InputError
from storeplan.study.checks.schema_errors import validate
from storeplan.study.importers.urdb.convert import tariff_keys
from storeplan.study.importers.urdb.fields import RateFields
from storeplan.study.importers.urdb.rate_file import read_rate
from storeplan.study.loading.document import Node, Place
from storeplan.study.loading.key_types import shape_of
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.schema.tariff import UrdbFile

URDB = shape_of(Path | UrdbFile)


def with_urdb(tariff: Node, written: Node, found: list[Mistake]) -> Node:
    """The tariff with the rate that is `written` under `urdb`. Mistakes are added to `found`."""
    own = {key: item for key, item in tariff.value.items() if key != "urdb"}
    if written.value is None:
        return tariff.holding(own)
    given = written.plain()
    spec, mistakes, _ = validate(UrdbFile, given if isinstance(given, dict) else {"file": given})
    texts = [mistake.text for mistake in mistakes]
    if spec is not None and not mistakes:
        try:
            rate = RateFields(read_rate(spec.file, spec.label))
            keys = tariff_keys(rate, {key: item.value for key, item in own.items()})
            own = Node.of(keys | {"description": _account(rate)}, written.place).value | own
            texts = [
                f"{Place(spec.file)} has {gap.what}, which the model cannot represent. {gap.cure}, "
                f"or write urdb: {{file: ..., ignore: [{name}]}}, and then {gap.instead}."
                for name, gap in rate.gaps.items()
                if name not in spec.ignore
            ]
        except InputError as error:
            texts = [f"{Place(spec.file)} cannot be read as a URDB rate: {error}"]
    found += [Mistake(("urdb",), text, place=written.place) for text in texts]
    return tariff.holding(own)


def _account(rate: RateFields) -> str:
    """What the report says about the tariff."""
    titles = [str(rate.fields[key]) for key in ("name", "utility") if rate.fields.get(key)]
    origin = f"{' of '.join(titles) or 'A rate'}, from the OpenEI Utility Rate Database."
    accepted = [f"It has {gap.what}; here {gap.instead}." for gap in rate.gaps.values()]
    return " ".join([origin, *dict.fromkeys([*rate.notes, *accepted])])
