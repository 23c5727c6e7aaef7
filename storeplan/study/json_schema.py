"""The JSON Schema of a study file, for editors: `storeplan schema`.

It describes the file as it is written, which allows more than the loaded study does: a table may
be a path, one value may stand for a list, and `null` removes a key. No key is required, because
`extends` or a network may supply it. `storeplan check` finds what is missing.
"""

import inspect
import json
from pathlib import Path
from types import NoneType
from typing import Any

from pydantic import BaseModel

from storeplan.study.loading.key_types import ANYTHING, Shape, keys_of, noted_keys
from storeplan.study.reference import LOADED
from storeplan.study.schema.study import Study

Schema = dict[str, Any]
TYPES: dict[type, list[str]] = {
    float: ["number"],
    int: ["integer"],
    bool: ["boolean"],
    Path: ["string"],
    NoneType: [],
}
LIMITS = {"≥": "minimum", ">": "exclusiveMinimum", "≤": "maximum", "<": "exclusiveMaximum"}


def json_schema() -> str:
    sections: dict[str, Schema] = {}
    schema = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A storeplan study",
        **_section(Study, sections),
        "definitions": dict(sorted(sections.items())),
    }
    return json.dumps(schema, indent=1) + "\n"


def _section(section: type[BaseModel], sections: dict[str, Schema]) -> Schema:
    keys, derivable = {}, getattr(section, "DERIVABLE", ())
    for key, shape in keys_of(section).items():
        field = section.model_fields[key]
        if key in noted_keys(section):
            continue
        keys[key] = _key(shape, field.description or "", sections)
        if isinstance(field.default, str | int | float) and key not in derivable:
            keys[key]["default"] = field.default
    if section in LOADED:
        key, shape, meaning = LOADED[section]
        keys[key] = _key(shape, meaning, sections)
    return {
        "description": " ".join(inspect.cleandoc(section.__doc__ or "").split()),
        "type": "object",
        "properties": keys,
        "additionalProperties": False,
    }


def _key(shape: Shape, meaning: str, sections: dict[str, Schema]) -> Schema:
    described = {"description": " ".join(meaning.split())} if meaning else {}
    forms = _forms(shape, sections)
    return described | (_either([*forms, {"type": "null"}]) if forms else {})


def _forms(shape: Shape, sections: dict[str, Schema]) -> list[Schema]:
    """Each way in which a value of this shape may be written. There is none for anything."""
    # Where text is wanted, `118` is text, though an editor sees a number.
    types = [name for kind in shape.scalars for name in TYPES.get(kind, ["string", "number"])]
    limits = {LIMITS[sign]: float(limit) for sign, limit in map(str.split, shape.bounds)}
    forms: list[Schema] = [{"type": list(dict.fromkeys(types)), **limits}] if types else []
    if shape.choices:
        forms.append({"enum": list(shape.choices)})
    for section in shape.sections:
        if section.__name__ not in sections:
            sections[section.__name__] = _section(section, sections)
        forms.append({"$ref": f"#/definitions/{section.__name__}"})
    if shape.item:
        items = _forms(shape.item, sections)
        length = {"minItems": shape.length, "maxItems": shape.length} if shape.length else {}
        forms.append({"type": "array", "items": _either(items), **length})
        if shape.is_table:
            forms.append({"type": "string", "description": "The path of a CSV or Excel table."})
        elif not (shape.length or types or shape.item == ANYTHING):
            forms += items
    if shape.entry:
        forms.append({"type": "object", "additionalProperties": _key(shape.entry, "", sections)})
    return forms


def _either(forms: list[Schema]) -> Schema:
    """Plain types are joined into one form, which gives editors the clearest messages."""
    if len(forms) == 2 and forms[1] == {"type": "null"} and isinstance(forms[0].get("type"), list):
        return forms[0] | {"type": [*forms[0]["type"], "null"]}
    return {"anyOf": forms} if len(forms) > 1 else dict(*forms)
