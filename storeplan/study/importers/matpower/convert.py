"""A MATPOWER case as rows, with the meanings of its DC optimal power flow."""

import math

import numpy as np
from pypower import idx_brch as branch
from pypower import idx_bus as bus
from pypower import idx_gen as gen
from pypower.idx_dcline import c as dcline

from storeplan.errors import InputError
from storeplan.study.importers.imported import BASE_MVA, UNLIMITED, Imported
from storeplan.study.importers.matpower.parser import MatpowerCase
from storeplan.study.importers.matpower.units import add_units

LABELS = ("areas", "bus_name", "gentype")


def import_case(case: MatpowerCase, generators: bool, commitment: bool) -> Imported:
    into = Imported(case.source)
    into.notes.append("A DC model has no use for its voltages, resistances and reactive power.")
    into.note("Labels that are not used", [key for key in case.other_fields if key in LABELS])
    for key in case.other_fields:
        if key not in LABELS:
            into.cannot(f"mpc.{key}", f"the field mpc.{key}", "it is left out")
    isolated = set()
    for row in case.matrices["bus"].tolist():
        name = _bus(row[bus.BUS_I])
        if row[bus.BUS_TYPE] == bus.NONE:
            isolated.add(name)
            continue
        if name in into.tables["buses"]:
            raise InputError(f"{case.source}: two buses have the number {name}. Renumber one.")
        into.add("buses", name)
        if row[bus.PD]:
            into.add("loads", name, bus=name, scale=row[bus.PD])
        if row[bus.GS]:
            into.add_steady_load(f"shunt {name}", name, row[bus.GS])
    into.note("Isolated buses, left out with all that they hold", sorted(isolated))
    ample_mw = _ample_mw(case, into)
    if generators:
        add_units(case, isolated, commitment, ample_mw, into)
    else:
        into.notes.append("Its generators are left out.")
    _branches(case, isolated, ample_mw, into)
    _dc_lines(case, isolated, ample_mw, into)
    return into


def _bus(number: float) -> str:
    return f"{number:.0f}"


def _ample_mw(case: MatpowerCase, into: Imported) -> float:
    """What stands for no limit."""
    units = case.matrices["gen"]
    sizes = np.abs(units[units[:, gen.GEN_STATUS] > 0][:, [gen.PMIN, gen.PMAX]])
    generation_mw = float(np.nan_to_num(sizes, posinf=0.0).max(axis=1).sum())
    load_mw = sum(abs(load["scale"]) for load in into.tables["loads"].values())
    return UNLIMITED * (generation_mw + load_mw)


def _branches(case: MatpowerCase, isolated: set[str], ample_mw: float, into: Imported) -> None:
    idle, unrated, angled = [], [], []
    for row in case.matrices["branch"].tolist():
        bus0, bus1 = _bus(row[branch.F_BUS]), _bus(row[branch.T_BUS])
        name = f"{bus0}-{bus1}"
        if not row[branch.BR_STATUS] or isolated & {bus0, bus1}:
            idle.append(name)
            continue
        per_unit = row[branch.BR_X] * (row[branch.TAP] or 1.0)
        rating, shift = row[branch.RATE_A] or math.inf, row[branch.SHIFT]
        ways, shift_mw = [rating, rating], 0.0
        if per_unit:
            mw_per_degree = math.radians(case.base_mva) / per_unit
            shift_mw = -shift * mw_per_degree
            low, high = sorted(angle * mw_per_degree + shift_mw for angle in _angle_limits(row))
            ways = [min(rating, -low), min(rating, high)]
        elif shift:
            into.cannot("branch.shift", "phase shifts without a reactance", "the shift is 0", name)
        if not math.isclose(*ways):
            what = "angle limits that allow more flow one way than the other"
            into.cannot("branch.angle", what, "the wider one holds both ways", name)
        if max(ways) < rating:
            angled.append(name)
        if max(ways) == math.inf:
            unrated.append(name)
        into.add(
            "lines",
            name,
            bus0=bus0,
            bus1=bus1,
            capacity_mw=ample_mw + abs(shift_mw) if max(ways) == math.inf else max(ways),
            reactance=per_unit * BASE_MVA / case.base_mva,
            phase_shift_mw=shift_mw or None,
        )
    into.note("Branches out of service, left out", idle)
    into.note("Branches whose angle limit sets their rating", angled)
    into.note(f"Branches without a rating, given {ample_mw:,.0f} MW", unrated)


def _angle_limits(row: list[float]) -> tuple[float, float]:
    """The least and the most, in degrees. A full turn, or 0 on both sides, means no limit."""
    low, high = row[branch.ANGMIN : branch.ANGMAX + 1] if len(row) > branch.ANGMAX else (0, 0)
    if low == high == 0:
        return -math.inf, math.inf
    return low if low > -360 else -math.inf, high if high < 360 else math.inf


def _dc_lines(case: MatpowerCase, isolated: set[str], ample_mw: float, into: Imported) -> None:
    """What arrives is the flow, less LOSS0 and LOSS1 times the signed flow."""
    for row in case.matrices.get("dcline", np.empty(0)).tolist():
        bus0, bus1 = _bus(row[dcline["F_BUS"]]), _bus(row[dcline["T_BUS"]])
        name = f"DC {bus0}-{bus1}"
        if not row[dcline["BR_STATUS"]] or isolated & {bus0, bus1}:
            into.note("A DC line out of service, left out", [name])
            continue
        least, most = max(row[dcline["PMIN"]], -ample_mw), min(row[dcline["PMAX"]], ample_mw)
        if least > 0 or most < 0:
            into.cannot("dcline.pmin", "a least flow on DC lines", "the flow may be 0", name)
        if row[dcline["LOSS0"]]:
            into.add_steady_load(f"loss of {name}", bus1, row[dcline["LOSS0"]])
        lost = row[dcline["LOSS1"]]
        if lost and (least < 0 or not 0 < lost < 1):
            what = "DC lines that gain power by LOSS1, as any does that runs backwards"
            into.cannot("dcline.loss", what, "LOSS1 is 0", name)
            lost = 0.0
        efficiency = 1 - lost if lost else None
        into.add_link(name, bus0, bus1, max(most, 0.0), max(-least, 0.0), efficiency=efficiency)
