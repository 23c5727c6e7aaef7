"""The audit must pass each schedule that was dispatched, and fail it once it is corrupted."""

import inspect
from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np

from storeplan.dispatch import audit as auditing
from tests.random_studies.reference_network import survivable

ERROR_SHARE = 0.1
"""Of the draw's `mw`: the size of a corruption, which is about 1% of the peak demand."""
BALANCED = (
    *("demand", "unserved", "dump", "output", "available", "used"),
    *("charge", "discharge", "level", "flow", "inflow", "spill", "imported", "exported"),
    *("flexible", "held", "called_up", "called_down"),
)
"""Arrays in which no single entry can change without breaking an equation."""
OFFERS = ("unit_up", "unit_down", "store_up", "store_down")
STRICTER_SYSTEMS = 6
"""Each schedule is audited against this many of them, since all would take as long as a solve."""


@contextmanager
def watched():
    """Yields a list that collects the arguments of each audit, by name."""
    audited, signature = [], inspect.signature(auditing.audit)
    with mock.patch.object(auditing, "audit", wraps=auditing.audit) as spy:
        yield audited
    audited += [signature.bind(*call.args, **call.kwargs).arguments for call in spy.call_args_list]


def check_audit(asked, one_window, mw, dice):
    """A dispatch in several windows may leave a cycle open at a price, and tells the audit so."""
    case, sizes, schedule = asked["case"], asked["sizes"], asked["schedule"]
    error = ERROR_SHARE * mw
    for text, corrupted in _corruptions(case, sizes, schedule, error, dice):
        # Without the solver's cost, which would give most corruptions away whatever the rules.
        found = auditing.audit(**asked | {"schedule": corrupted, "solver_cost": None})
        assert found, f"it misses {text}"
    for name, smaller in _smaller_sizes(case, sizes, schedule, error):
        found = auditing.audit(**asked | {"sizes": smaller, "solver_cost": None})
        assert found, f"it misses that {name} is exceeded"
    stricter = list(_stricter_systems(case, sizes, schedule, error))
    for text, strict in dice.sample(stricter, min(len(stricter), STRICTER_SYSTEMS)):
        assert auditing.audit(**asked | {"case": strict, "solver_cost": None}), f"it misses {text}"
    if one_window:
        assert not (found := auditing.audit(case, sizes, schedule)), f"it finds {found[0]}"
        for name, corrupted in _raised_ends(case, schedule, error):
            found = auditing.audit(case, sizes, corrupted)
            assert found, f'it misses that the cyclic store "{name}" ends above its start'


def _moved(schedule, *changes):
    arrays = {name: getattr(schedule, name).astype(float) for name, _, _ in changes}
    for name, place, by in changes:
        arrays[name][place] += by
    return replace(schedule, **arrays)


def _corruptions(case, sizes, schedule, error, dice):
    def place_in(name):
        return tuple(dice.randrange(length) for length in getattr(schedule, name).shape)

    for name in dice.sample([name for name in BALANCED if getattr(schedule, name).size], 3):
        place, by = place_in(name), dice.choice((-error, error))
        yield f"{by:+.3g} in {name} at {place}", _moved(schedule, (name, place, by))
    if case.system.reserves:
        name = dice.choice(OFFERS)
        place = place_in(name)
        most = 10 * (sizes.power_mw + sizes.charge_mw).sum()
        most += 2 * sizes.unit_mw.sum()
        yield f"too much {name} at {place}", _moved(schedule, (name, place, most + error))
    if case.system.connections:
        place = place_in("netted")
        by = schedule.exported[place] + error
        yield f"more netted than exported at {place}", _moved(schedule, ("netted", place, by))
        for way in ("up", "down"):
            by = getattr(schedule, f"store_{way}")[place[0]].sum() + error
            yield f"more sold {way} than offered", _moved(schedule, (f"sold_{way}", place, by))
        both = ("imported", place, error), ("exported", place, error)
        yield f"import and export at once at {place}", _moved(schedule, *both)
    if case.system.lines:
        yield from _false_losses(case, schedule, place_in("loss"), error)
    if working := np.argwhere(schedule.output > error).tolist():
        place = tuple(dice.choice(working))
        yield f"output at {place} from a unit that is off", _moved(schedule, ("on", place, -1))


def _false_losses(case, schedule, place, error):
    """A loss that is too large: alone, and with demand shed at either end to make up for it."""
    yield f"a loss from nowhere at {place}", _moved(schedule, ("loss", place, error))
    line, buses = case.system.lines[place[1]], case.system.names["bus"]
    ends = [(place[0], buses.index(bus)) for bus in (line.bus0, line.bus1)]
    shed = [("unserved", end, error / 2) for end in ends]
    yield f"a false loss at {place}", _moved(schedule, ("loss", place, error), *shed)


def _stricter_systems(case, sizes, schedule, error):
    """Systems with one limit that the schedule, balanced as it is, does not keep to."""
    system = case.system

    def changed(table, n, **keys):
        rows = list(case.stores if table == "storage" else getattr(system, table))
        rows[n] = rows[n].model_copy(update=keys)
        return f"{keys} of {rows[n].name}", case.with_system(**{table: tuple(rows)})

    for n, (output, size) in enumerate(zip(schedule.output.T, sizes.unit_mw, strict=True)):
        if output.max() > 2 * error:
            yield changed("generators", n, availability=output.max() / size / 2)
        if output.min() < -2 * error:
            yield changed("generators", n, min_output_share=output.min() / size / 2)
        unit = system.generators[n]
        if not unit.committed and unit.availability == 1 and output.min() < size - error:
            yield changed("generators", n, min_output_share=(output.min() + error) / size)
        if unit.committed and not schedule.on[:, n].all():
            yield changed("generators", n, commitment="always")
    for n, level in enumerate(schedule.level.T):
        yield changed("storage", n, min_level_mwh=level.min() + error)
        if level.max() > error:
            yield changed("storage", n, max_level_mwh=level.max() - error)
    for n, drawn in enumerate(schedule.discharge.T):
        if drawn.max() > 2 * error and sizes.energy_mwh[n]:  # an inflow can pass straight through
            cycles = drawn.max() * case.step_hours / sizes.energy_mwh[n] / 2
            yield changed("storage", n, max_cycles_per_day=cycles)
    for n, held in enumerate(schedule.held.T):
        if held.max() > 2 * error:
            yield changed("services", n, max_mw=held.max() / 2)
            yield changed("services", n, sustain_hours=10 * sizes.energy_mwh.sum() / error + 1)
    for n, moves in enumerate(np.abs(np.diff(schedule.discharge - schedule.charge, axis=0)).T):
        if moves.max() > 2 * error:
            yield changed("storage", n, ramp_mw_per_hour=moves.max() / case.step_hours / 2)
    built = [line for line, mw in zip(system.lines, sizes.line_mw, strict=True) if mw > error]
    looped = survivable([vars(line) for line in built if system.obeys_angles(line)])
    for n, (line, flow) in enumerate(zip(system.lines, np.abs(schedule.flow).T, strict=True)):
        if flow.max() > 2 * error and not line.loss_factor:
            yield changed("lines", n, availability=flow.max() / sizes.line_mw[n] / 2)
        if line.name in looped and line.reactance and flow.max() > 2 * error:
            yield changed("lines", n, phase_shift_mw=line.phase_shift_mw + 1000 * error)
    shifted = any(line.phase_shift_mw for line in system.lines)  # that flow may end with its loop
    if system.security and not shifted and not any(store.grid_booster for store in case.stores):
        carried = [schedule.flow[:, system.names["line"].index(name)] for name in looped]
        if np.abs(carried).max(initial=0) > 4 * error:
            rules = system.security.model_copy(update={"outages": "all", "rating_factor": 1e-3})
            yield "an overload after an outage", case.with_system(security=rules)


def _smaller_sizes(case, sizes, schedule, error):
    """Sizes with one kind of limit at half of what the schedule uses."""
    apart = [store.rates_charging_apart for store in case.stores]
    limited = [connection.is_limited("import") for connection in case.system.connections]
    for name, used in (
        ("charge_mw", schedule.charge * apart),
        ("import_mw", schedule.imported * limited),
        ("export_mw", schedule.exported),
        ("line_mw", np.abs(schedule.flow)),
        ("unit_mw", np.abs(schedule.output) * [unit.expandable for unit in case.system.units]),
    ):
        if used.max(initial=0) > 2 * error:
            yield name, replace(sizes, **{name: used.max(axis=0) / 2})


def _raised_ends(case, schedule, error):
    """Schedules that shed load in the last step, and keep its energy in a cyclic store."""
    buses = [bus.name for bus in case.system.buses]
    for i, store in enumerate(case.stores):
        bus = buses.index(store.bus)
        served = schedule.demand[-1, bus] - schedule.unserved[-1, bus]
        less = min(schedule.discharge[-1, i], served)
        if store.cyclic and less >= error:
            kept = less * case.step_hours / store.discharge_efficiency
            changes = ("discharge", (-1, i), -less), ("level", (-1, i), kept)
            yield store.name, _moved(schedule, *changes, ("unserved", (-1, bus), less))
