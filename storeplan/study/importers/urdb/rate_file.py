"""Finding one rate in a JSON file of the URDB, whichever of its forms the file has."""

import json
from pathlib import Path
from typing import Any

from storeplan.errors import InputError
from storeplan.files.decoding import decode, read_bytes
from storeplan.study.loading.mistakes import some

# The bulk download names these fields otherwise than the API does. The rest differ only in case.
BULK_NAMES = {
    "ratename": "name",
    "utilityname": "utility",
    "energyratestrux": "energyratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandratestrux": "demandratestructure",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "coincidentsched": "coincidentrateschedule",
    "coincidentrateunits": "coincidentrateunit",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
    "_id": "label",
}
WRAPPED_NUMBERS = ("$numberInt", "$numberLong", "$numberDouble", "$numberDecimal")


def read_rate(path: Path, label: str | None) -> dict[str, Any]:
    """The rate's fields, under the API's names in lower case."""
    rates = [
        {BULK_NAMES.get(key.lower(), key.lower()): value for key, value in rate.items()}
        for rate in _rates(path)
    ]
    chosen = [rate for rate in rates if label is None or label in _titles(rate)]
    if len(chosen) == 1:
        return chosen[0]
    listed = some(" ".join(filter(None, _titles(rate))) for rate in chosen or rates)
    found = f"{len(chosen)} rates" if chosen else "no rate"
    named = "" if label is None else f' called "{label}"'
    raise InputError(
        f"it holds {found}{named}. Choose one by its label, as in "
        f"urdb: {{file: {path.name}, label: ...}}. There is: {listed}."
    )


def _titles(rate: dict[str, Any]) -> tuple[str, str]:
    return str(rate.get("label", "")), str(rate.get("name", ""))


def _rates(path: Path) -> list[dict[str, Any]]:
    """From the API's `items`, a list, one bare rate, or one rate on each line."""
    text = decode(path, read_bytes(path))[0].strip()
    decoder, documents, end = json.JSONDecoder(object_hook=_unwrapped), [], 0
    try:
        while end < len(text):
            document, end = decoder.raw_decode(text, end)
            documents.append(document)
            while text[end : end + 1].isspace():
                end += 1
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not JSON ({error}). Download the rate again, as JSON.") from None
    rates = []
    for document in documents:
        if isinstance(document, dict) and "error" in document:
            raise InputError(f"it holds an error, not a rate: {str(document['error'])[:200]}.")
        inner = document.get("items", document) if isinstance(document, dict) else document
        rates += inner if isinstance(inner, list) else [inner]
    if not rates or not all(isinstance(rate, dict) for rate in rates):
        raise InputError("it holds no rate. Download one as JSON, with detail=full.")
    return rates


def _unwrapped(value: dict[str, Any]) -> Any:
    """The bulk download is a MongoDB export, which wraps labels and some numbers."""
    for key, inner in value.items() if len(value) == 1 else ():
        if key == "$oid":
            return inner
        if key in WRAPPED_NUMBERS:
            return float(str(inner))
    return value
