"""Operation that sees only the present step, compiled.

Each step serves as much demand as the sources and the links allow, which is a maximum flow. Stores
cover what is left, the one that could last longest first (after Evans, Tindemans and Angeli 2019).
Then they charge from whatever is spare, in the opposite order.

These functions share a file because numba's cache does not notice a change in another one.
"""

import numpy as np

from storeplan.adequacy.equipment import Scratch, StoreBank, SupplyGrid
from storeplan.adequacy.outages import Switches
from storeplan.lp.compiled import compiled
from storeplan.model.sizes import NOTHING_MW

TIGHT, COVERED, AMPLE, NEVER = range(4)
"""The grades of a step. In a covered one, the sources meet demand and any load that a credit adds.
In an ample one, they could also charge every store at full power. No step has the last grade."""
DRAW, GIVE = 1.0, -1.0
FULL = 1 - 1e-12
"""A level above this share of the top differs from it only by rounding."""

# For functions that allocate nothing. A plain call would pass every array of the grid and the
# stores, and count a reference to each, which takes far longer than the step itself.
kernel = compiled(nogil=True, _nrt=False, forceinline=True)


@kernel
def grade_steps(
    grid: SupplyGrid,
    switches: Switches,
    scenario: np.ndarray,
    added_mw: np.ndarray,
    charging_mw: np.ndarray,
    work: Scratch,
    grades: np.ndarray,
) -> None:
    """Fill `grades` by period and step. The two powers are the most at each node."""
    net, supply, balance = grid.net_mw, work.supply_mw, work.balance_mw
    other_supply = len(grid.arc_mw) > 0 or grid.shares.shape[2] > 0  # by links, or varying in time
    for period in range(len(scenario)):
        k, cursor, due = scenario[period], switches.first[period], 0
        for t in range(net.shape[1]):
            if t == due:
                cursor, due = _switch(grid, switches, period, cursor, t, work)
            grade = AMPLE
            for node in range(len(supply)):
                spare_mw = net[k, t, node] + supply[node] - added_mw[node]
                if spare_mw < charging_mw[node]:
                    grade = min(grade, TIGHT if spare_mw < 0 else COVERED)
            if grade != AMPLE and other_supply and _serve(grid, k, t, added_mw, work) == 0:
                for node in range(len(supply)):
                    balance[node] -= charging_mw[node]
                grade = AMPLE if _share(grid, work) == 0 else COVERED
            grades[period, t] = grade


@kernel
def simulate(
    grid: SupplyGrid,
    stores: StoreBank,
    switches: Switches,
    scenario: np.ndarray,
    grades: np.ndarray,
    added_mw: np.ndarray,
    levels: np.ndarray,
    work: Scratch,
    losses: np.ndarray,
) -> None:
    """Add each period's hours, MWh and events of lost load to its row of `losses`.

    Its row of `levels` holds the stores' levels at the start, and is left with those at the end.
    """
    for period in range(len(scenario)):
        k, cursor, due = scenario[period], switches.first[period], 0
        _copy(levels[period], work.level_mwh)
        idle_from, last_loss = NEVER, -2
        for t in range(grades.shape[1]):
            if t == due:
                cursor, due = _switch(grid, switches, period, cursor, t, work)
            elif grades[period, t] >= idle_from:
                continue
            short_mw = _operate(grid, stores, k, t, added_mw, grades[period, t] == AMPLE, work)
            idle_from = _idle_from(stores, grid.step_hours, work)
            if short_mw > NOTHING_MW:
                losses[period, 0] += grid.step_hours
                losses[period, 1] += grid.step_hours * short_mw
                losses[period, 2] += t > last_loss + 1
                last_loss = t
        _copy(work.level_mwh, levels[period])


@compiled(nogil=True)
def ride_through(
    grid: SupplyGrid,
    stores: StoreBank,
    switches: Switches,
    scenario: np.ndarray,
    levels: np.ndarray,
    stride: int,
    work: Scratch,
    lasted: np.ndarray,
    unserved_mwh: np.ndarray,
) -> None:
    """Count in `lasted[period, n]` the starts from which all demand is met for just n steps.

    `levels` are those before each step, by scenario. The last column takes all that last longer.
    Unless it is empty, `unserved_mwh` gains what each period's outages lose over their full length.
    """
    steps, longest = grid.net_mw.shape[1], lasted.shape[1] - 1
    nothing, at_start = np.zeros(len(work.supply_mw)), work.in_service.copy()
    for period in range(len(scenario)):
        k, before = scenario[period], switches.first[period]
        for start in range(0, steps, stride):
            _copy(at_start, work.in_service)
            before, due = _switch(grid, switches, period, before, start, work)
            _copy(work.in_service, at_start)
            _copy(levels[k, start], work.level_mwh)
            cursor, met = before, longest
            for t in range(start, start + longest):
                if t == due:
                    cursor, due = _switch(grid, switches, period, cursor, t, work)
                short_mw = _operate(grid, stores, k, t % steps, nothing, np.bool_(0), work)
                if short_mw > NOTHING_MW:
                    met = min(met, t - start)
                    if not len(unserved_mwh):
                        break
                    unserved_mwh[period] += grid.step_hours * short_mw
            lasted[period, met] += 1


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """Assigning a slice would take seconds longer to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _switch(
    grid: SupplyGrid, switches: Switches, period: int, cursor: int, t: int, work: Scratch
) -> tuple[int, int]:
    """Apply a period's switches from `cursor` up to step t. Returns the next one, and its step."""
    in_service, end = work.in_service, switches.first[period + 1]
    if cursor == switches.first[period]:
        in_service.fill(True)
    while cursor < end and switches.step[cursor] <= t:
        in_service[switches.part[cursor]] ^= True
        cursor += 1
    work.supply_mw.fill(0.0)
    for i in range(len(grid.source_mw)):
        if grid.share_column[i] < 0:
            work.supply_mw[grid.source_node[i]] += grid.source_mw[i] * in_service[i]
    return cursor, switches.step[cursor] if cursor < end else -1


@kernel
def _operate(
    grid: SupplyGrid,
    stores: StoreBank,
    k: int,
    t: int,
    added_mw: np.ndarray,
    ample: bool,
    work: Scratch,
) -> float:
    """Move the stores' levels through one step. Returns the MW that go unserved."""
    level, order, lasts, dt = work.level_mwh, work.order, work.lasts_hours, grid.step_hours
    count, first_store = len(level), len(work.in_service) - len(level)
    short_mw = 0.0 if ample else _serve(grid, k, t, added_mw, work)
    for s in range(count):
        level[s] = level[s] * stores.retained[s] + dt * stores.inflow_mw[k, t, s]
        floor, column = stores.floor_mwh[s], stores.limit_column[s]
        if column >= 0:
            floor = max(floor, stores.least_mwh[k, t, column])
        deliverable = max(level[s] - floor, 0.0) * stores.discharge_efficiency[s]
        lasts[s] = deliverable / stores.discharge_mw[s] if stores.discharge_mw[s] > 0 else 0.0
        place = s
        while place > 0 and lasts[order[place - 1]] < lasts[s]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = s
    for s in order:
        if short_mw > 0 and work.in_service[first_store + s]:
            offered = stores.discharge_mw[s] * min(lasts[s] / dt, 1.0)
            given = offered - _exchange(grid, stores.node[s], offered, GIVE, work)
            level[s] -= dt * given / stores.discharge_efficiency[s]
            short_mw = 0.0
            for mw in work.balance_mw:
                short_mw -= min(mw, 0.0)
    for farm in range(len(work.farm_mw)):
        work.farm_mw[farm] = grid.farm_mw[k, t, farm]
    for place in range(count - 1, -1, -1):
        s = order[place]
        farm, stored_per_mw = stores.farm[s], dt * stores.charge_efficiency[s]
        top, column = stores.top_mwh[s], stores.limit_column[s]
        if column >= 0:
            top = min(top, stores.most_mwh[k, t, column])
        taken = min(stores.charge_mw[s], (top - level[s]) / stored_per_mw)
        if farm >= 0:
            taken = min(taken, work.farm_mw[farm])
        if taken > 0 and work.in_service[first_store + s]:
            if not ample:
                taken -= _exchange(grid, stores.node[s], taken, DRAW, work)
            if farm >= 0:
                work.farm_mw[farm] -= taken
            level[s] += stored_per_mw * taken
        level[s] = min(level[s], top)
    return short_mw


@kernel
def _idle_from(stores: StoreBank, step_hours: float, work: Scratch) -> int:
    """The least grade of a step that would change nothing, and so can be skipped."""
    grade, first_store = COVERED, len(work.in_service) - len(work.level_mwh)
    for s in range(len(work.level_mwh)):
        leak = stores.top_mwh[s] * (1 - stores.retained[s])
        if work.level_mwh[s] < FULL * stores.top_mwh[s] or stores.limit_column[s] >= 0:
            grade = NEVER
        elif leak > 0:
            refills = leak <= step_hours * stores.charge_efficiency[s] * stores.charge_mw[s]
            free = work.in_service[first_store + s] and stores.farm[s] < 0
            grade = max(grade, AMPLE if refills and free else NEVER)
    return grade


@kernel
def _serve(grid: SupplyGrid, k: int, t: int, added_mw: np.ndarray, work: Scratch) -> float:
    """Begin a step without the stores. Returns the MW that are lacking."""
    for node in range(len(added_mw)):
        work.balance_mw[node] = grid.net_mw[k, t, node] + work.supply_mw[node] - added_mw[node]
    sources = len(grid.source_mw)
    for arc in range(len(grid.arc_mw)):
        work.room_mw[arc] = grid.arc_mw[arc] * work.in_service[sources + arc // 2]
        work.sent_mw[arc] = 0.0
    for part in range(len(grid.share_column) if grid.shares.shape[2] else 0):
        if grid.share_column[part] >= 0 and work.in_service[part]:
            share = grid.shares[k, t, grid.share_column[part]]
            if part < sources:
                work.balance_mw[grid.source_node[part]] += share * grid.source_mw[part]
            else:
                work.room_mw[2 * (part - sources)] *= share
                work.room_mw[2 * (part - sources) + 1] *= share
    return _share(grid, work)


@kernel
def _share(grid: SupplyGrid, work: Scratch) -> float:
    """Let each node draw what it lacks from the others. Returns the MW that are still lacking."""
    balance, short_mw = work.balance_mw, 0.0
    for node in range(len(balance)):
        if balance[node] < 0:
            balance[node] = -_exchange(grid, node, -balance[node], DRAW, work)
            short_mw -= balance[node]
    return short_mw


@kernel
def _exchange(grid: SupplyGrid, start: int, mw: float, way: float, work: Scratch) -> float:
    """Draw power to `start` from nodes with some to spare, or give it to nodes that lack some.

    It takes the shortest paths that have room (Edmonds and Karp 1972). Returns the MW not moved.
    """
    balance, room, queue, reached_by = work.balance_mw, work.room_mw, work.queue, work.reached_by
    against = int(way == DRAW)  # the search runs outward, and what is drawn flows inward
    while mw > 0:
        queue[0], looked, queued = start, 0, 1
        while looked < queued and way * balance[queue[looked]] <= 0:
            node = queue[looked]
            looked += 1
            for i in range(grid.first_leaving[node], grid.first_leaving[node + 1]):
                arc = grid.leaving[i]
                end = grid.arc_end[arc]
                is_open = room[arc ^ against] > 0 or work.sent_mw[arc ^ against ^ 1] > 0
                if end != start and reached_by[end] < 0 and is_open:
                    reached_by[end], queue[queued] = arc, end
                    queued += 1
        if looked < queued and len(grid.efficiency):
            mw = _move_with_losses(grid, start, queue[looked], mw, way, work)
        elif looked < queued:
            found = node = queue[looked]
            moved = min(mw, way * balance[found])
            while node != start:
                moved = min(moved, room[reached_by[node] ^ against])
                node = grid.arc_end[reached_by[node] ^ 1]
            node = found
            while node != start:
                room[reached_by[node] ^ against] -= moved
                room[reached_by[node] ^ against ^ 1] += moved
                node = grid.arc_end[reached_by[node] ^ 1]
            balance[found] -= way * moved
            mw -= moved
        for i in range(queued):
            reached_by[queue[i]] = -1
        if looked == queued:
            break
    return mw


@kernel
def _move_with_losses(
    grid: SupplyGrid, start: int, found: int, mw: float, way: float, work: Scratch
) -> float:
    """Move all that fits along the path that was found. Returns what is left of `mw`.

    Power that goes against a link's flow lessens that flow, and so wins its loss back.
    """
    room, sent, against = work.room_mw, work.sent_mw, int(way == DRAW)
    moved, per_mw = way * work.balance_mw[found], 1.0  # both are measured at `found`
    for measuring in (True, False):
        node, per_mw = found, 1.0
        while node != start:
            arc = work.reached_by[node] ^ against
            kept, undoes = grid.efficiency[arc // 2], sent[arc ^ 1] > 0
            gain = 1 / kept if undoes else kept
            entering = per_mw if against else per_mw / gain
            if measuring:
                moved = min(moved, (sent[arc ^ 1] * kept if undoes else room[arc]) / entering)
            elif undoes:
                sent[arc ^ 1] = _less(sent[arc ^ 1], moved * entering * gain)
                room[arc ^ 1] += moved * entering * gain
            else:
                room[arc] = _less(room[arc], moved * entering)
                sent[arc] += moved * entering
            per_mw = per_mw * gain if against else entering
            node = grid.arc_end[work.reached_by[node] ^ 1]
        moved = min(moved, mw / per_mw)
    work.balance_mw[found] = way * _less(way * work.balance_mw[found], moved)
    return _less(mw, moved * per_mw)


@kernel
def _less(mw: float, taken: float) -> float:
    """Without a remainder from rounding, which would be moved again and again."""
    return mw - taken if taken < FULL * mw else 0.0
