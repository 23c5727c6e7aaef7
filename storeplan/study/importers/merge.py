"""Putting an imported network under what the study itself says."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from storeplan.errors import InputError
from storeplan.study.checks.schema_errors import validate
from storeplan.study.importers.imported import ORIGIN, Imported
from storeplan.study.loading.coerce import Resolver
from storeplan.study.loading.document import Node, Place, merge
from storeplan.study.loading.key_types import keys_of, shape_of
from storeplan.study.loading.mistakes import Mistake, refusal, some
from storeplan.study.schema.network import Network
from storeplan.study.schema.pathway import ASSET_TABLES
from storeplan.study.schema.system import System

NETWORK = shape_of(Network)
ADDRESS = ("system", "network")


def split_network(document: Node) -> tuple[Node, Node | None]:
    """The study without `system.network`, and that section."""
    system = document.child("system")
    network = system and system.child("network")
    if system is None or network is None:
        return document, None
    rest = system.holding({key: item for key, item in system.value.items() if key != "network"})
    given = None if network.value is None else network
    return document.holding(document.value | {"system": rest}), given


def with_network(document: Node, resolver: Resolver) -> Node:
    """The study with its network written out. What it has not accepted goes to the resolver."""
    document, written = split_network(document)
    if written is None:
        return document
    written = resolver.resolve(written, NETWORK)
    spec, mistakes, _ = validate(Network, written.plain())
    resolver.found += [
        replace(m, address=ADDRESS + m.address, place=written.nearest(m.address).place)
        for m in mistakes
    ]
    if spec is None:
        raise refusal(resolver.found, None)
    document = _with_rows(document, resolver)
    try:
        imported = _read(spec, set(_named(document.plain())))
    except InputError as error:
        fatal = Mistake(ADDRESS, str(error), place=written.place)
        raise refusal([*resolver.found, fatal], None) from None
    if imported.typical_days and document.child("series"):
        what = "days that are not consecutive beside the study's own series"
        imported.cannot("snapshots", what, "those series must have the days one after another")
    for gap in imported.gaps:
        if gap.key not in spec.ignore:
            text = (
                f"the model cannot represent {imported.describe(gap)}. Change the network, or "
                f"list {gap.key} under ignore, and then {gap.instead}."
            )
            resolver.found.append(Mistake(ADDRESS, text, place=written.place))
    constant = [load for load in imported.tables["loads"].values() if "series" not in load]
    for load in constant if spec.load_series else ():
        load["series"] = spec.load_series
    if spec.load_series and not constant:
        text = "load_series shapes constant loads, and the network has none. Remove it."
        resolver.found.append(Mistake((*ADDRESS, "load_series"), text, place=written.place))
    if not spec.generators:
        imported.note("Its generators are left out", list(imported.tables.pop("generators", {})))
    if spec.line_capacity_mw:
        imported.notes.append(f"Every line is rated {spec.line_capacity_mw:g} MW here.")
        for line in imported.tables["lines"].values():
            line["capacity_mw"] = spec.line_capacity_mw
    return _joined(document, imported, Place(spec.file) if spec.file else written.place)


def _with_rows(document: Node, resolver: Resolver) -> Node:
    """The study with those tables of its system read in that it gives as files."""
    resolver.note_encoding(document)
    system, shapes = document.value["system"], keys_of(System)
    rows = {
        key: resolver.rows(item, shapes[key])
        for key, item in system.value.items()
        if key in shapes and shapes[key].is_table
    }
    return document.holding(document.value | {"system": system.holding(system.value | rows)})


def _named(written: Any, key: str = "", within: str = "") -> Iterator[str]:
    """The buses and lines that a study refers to anywhere."""
    if isinstance(written, dict):
        for inner, item in written.items():
            yield from _named(inner)
            yield from _named(item, inner, key)
    elif isinstance(written, list):
        for item in written:
            yield from _named(item, key, within)
    elif key in ("bus", "bus0", "bus1") or (key == "name" and within in ("buses", "lines")):
        yield from (str(written).strip(), *re.split(r"\s*[,;]\s*", str(written)))
    elif found := re.fullmatch(r"system\.(?:buses|lines)\.(.+)\.\w+", str(written)):
        yield found[1]


def _read(spec: Network, named: set[str]) -> Imported:
    if spec.rts_gmlc:
        from storeplan.study.importers.rts_gmlc import import_rts_gmlc

        return import_rts_gmlc()
    path = spec.file or Path()
    if spec.pypower or path.suffix.lower() == ".m":
        from storeplan.study.importers.matpower.convert import import_case
        from storeplan.study.importers.matpower.parser import packaged_case, read_case

        case = packaged_case(spec.pypower) if spec.pypower else read_case(path)
        return import_case(case, spec.generators, spec.commitment)
    if path.is_dir() or path.suffix.lower() in (".nc", ".nc4", ".netcdf"):
        from storeplan.study.importers.pypsa.convert import import_pypsa

        return import_pypsa(path, named)
    raise InputError(
        f"{Place(path)} is not a kind of network that can be read. Give a PyPSA network, as .nc "
        "or a folder of CSV files, or a MATPOWER case, as .m."
    )


def _joined(document: Node, imported: Imported, place: Place) -> Node:
    own = {key: item for key, item in document.value.items() if item.value is not None}
    system = dict(own["system"].value)
    untouched = {}
    for table, rows in imported.tables.items():
        written = system.get(table, Node(None, place))
        named = set(map(_name_of, written.value)) if isinstance(written.value, list) else set()
        untouched[table] = [name for name in rows if name not in named]
        system[table] = _amended(rows, written, place)
    if limits := {str(n): row for n, row in enumerate(imported.technology_limits)}:
        added = system.get("technology_limits", Node(None, place))
        system["technology_limits"] = _amended(limits, added, place)
    own["system"] = own["system"].holding(system)
    base: dict[str, Any] = {"series": imported.series, "system": imported.settings}
    dated = any("constant" not in series for series in imported.series.values())
    if imported.period and not (dated or "series" in own or "period" in own):
        base["period"] = imported.period
    if imported.step:
        base["step"] = imported.step
    if imported.members and "scenarios" in own:
        first = next(iter(imported.members))
        imported.cautions["the study's scenarios replace its own, and start from"].append(first)
    elif imported.members:
        base["scenarios"] = {"method": "given", "members": list(imported.members.values())}
    if imported.risk and "risk" not in document.value.keys() - own.keys():
        base["risk"] = imported.risk
    if imported.colours:
        base["report"] = {"figures": {"colours": imported.colours}}
    if imported.pathway:
        base["pathway"] = _under_pathway(imported.pathway, own, place)
    base |= {"import_warnings": _differences(imported), "imported_rows": untouched}
    said = own.get("description", Node("", place))
    if isinstance(said.value, str):
        own["description"] = said.holding(f"{said.value.strip()}\n\n{_account(imported)}".strip())
    return merge(Node.of(base, place), document.holding(own))


def _under_pathway(pathway: dict[str, Any], own: dict[str, Node], place: Place) -> dict[str, Any]:
    """The network's pathway, without changes to what the study sets. Its rows join `own`'s."""
    if (given := own.get("pathway")) and isinstance(given.value, dict):
        rows = {t: {r["name"]: r for r in pathway[t]} for t in ASSET_TABLES if t in pathway}
        amended = {t: _amended(rows[t], given.value[t], place) for t in rows if t in given.value}
        own["pathway"] = given.holding(given.value | amended)
    changes = pathway["changes"].items()
    kept = {year: {k: v for k, v in each.items() if k not in own} for year, each in changes}
    return pathway | {"changes": kept}


def _amended(imported: dict[str, dict[str, Any]], own: Node, place: Place) -> Node:
    if own.value is not None and not isinstance(own.value, list):
        return own  # not a table, which the schema will say
    rows = {name: Node.of(row, place) for name, row in imported.items()}
    unamended, added = set(rows), []
    for row in own.value or []:
        if (name := _name_of(row)) in unamended:
            rows[name] = merge(rows[name], row)
            unamended.remove(name)
        else:
            added.append(row)
    return own.holding([*rows.values(), *added])


def _name_of(row: Node) -> str:
    given = row.child("name")
    return given.value.strip() if given and isinstance(given.value, str) else ""


def _account(imported: Imported) -> str:
    """What the report says about the import."""
    return "\n".join([f"{ORIGIN}{imported.source}.", *imported.notes])


def _differences(imported: Imported) -> list[str]:
    found = [f"it has {imported.describe(gap)}; here {gap.instead}" for gap in imported.gaps]
    found += [f"{text}: {some(names)}" for text, names in imported.cautions.items()]
    return [f"Differs from the imported network: {text}." for text in found] + imported.warnings
