"""Operation that sees only the present step, compiled.

Each step serves as much demand as the sources and the links allow. Stores cover what is left, the
one that could last longest first (after Evans, Tindemans and Angeli 2019). Then they charge from
whatever is spare, in the opposite order.

Where power may take any path without loss, that is a maximum flow. Otherwise it is the linear
program of `network.py`, whose costs give the same order. There are millions of these, each a few
pivots from the last, so a call to a solver would take far longer than the dual simplex method here.

These functions share a file because numba's cache does not notice a change in another one.
"""

import numpy as np

from storeplan.adequacy.equipment import Scratch, StoreBank, SupplyGrid
from storeplan.adequacy.network import FlowProgram, Tableau
from storeplan.adequacy.outages import Switches
from storeplan.lp.compiled import compiled
from storeplan.model.sizes import NOTHING_MW

TIGHT, COVERED, AMPLE, NEVER = range(4)
"""The grades of a step. In a covered one, the sources meet demand and any load that a credit adds.
In an ample one, they could also charge every store at full power. No step has the last grade."""
DRAW, GIVE = 1.0, -1.0
FULL = 1 - 1e-12
"""A level above this share of the top differs from it only by rounding."""
DISCHARGE_COST = 1e-3
"""The most that a MW from a store costs, where a MW of lost load costs 1. Charging earns at most
this share of the least that discharging costs."""
FEASIBLE_SHARE, NO_COST, LEAST_PIVOT = 1e-12, 1e-12, 1e-8
"""The simplex method's tolerances. The first is a share of the program's `ample_mw`."""

# For functions that allocate nothing. A plain call would pass every array of the grid and the
# stores, and count a reference to each, which takes far longer than the step itself.
kernel = compiled(nogil=True, _nrt=False, forceinline=True)
subroutine = compiled(nogil=True, _nrt=False)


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
    is_shifted = grid.program.loop_shift.any()  # power then flows though every node has enough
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
            if len(grid.program.matrix):
                if grade != AMPLE or is_shifted:
                    grade = _grade_by_program(grid, k, t, added_mw, charging_mw, work)
            elif grade != AMPLE and other_supply and _serve(grid, k, t, added_mw, work) == 0:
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
        _copy(stores.cycling_mwh, work.cycling_mwh)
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
    starting_mw: np.ndarray,
    stride: int,
    work: Scratch,
    lasted: np.ndarray,
    unserved_mwh: np.ndarray,
) -> None:
    """Count in `lasted[period, n]` the starts from which all demand is met for just n steps.

    `levels` are those before each step, by scenario. The last column takes all that last longer.
    `starting_mw` is what each source can give in the first steps of an outage, the last for good.
    Unless it is empty, `unserved_mwh` gains what each period's outages lose over their full length.
    """
    steps, longest = grid.net_mw.shape[1], lasted.shape[1] - 1
    nothing, at_start = np.zeros(len(work.supply_mw)), work.in_service.copy()
    work.cycling_mwh.fill(np.inf)
    for period in range(len(scenario)):
        k, before = scenario[period], switches.first[period]
        for start in range(0, steps, stride):
            _copy(at_start, work.in_service)
            before, due = _switch(grid, switches, period, before, start, work)
            _copy(work.in_service, at_start)
            _copy(levels[k, start], work.level_mwh)
            cursor, met = before, longest
            for t in range(start, start + longest):
                if t - start < len(starting_mw):
                    _copy(starting_mw[t - start], grid.source_mw)
                if t == due or t - start < len(starting_mw):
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
    ample: bool | np.bool_,
    work: Scratch,
) -> float:
    """Move the stores' levels through one step. Returns the MW that go unserved."""
    level, order, lasts, dt = work.level_mwh, work.order, work.lasts_hours, grid.step_hours
    count, first_store = len(level), len(work.in_service) - len(level)
    given, taken = work.discharge_mw, work.charge_mw
    for s in range(count):
        level[s] = level[s] * stores.retained[s] + dt * stores.inflow_mw[k, t, s]
        floor, column = stores.floor_mwh[s], stores.limit_column[s]
        if column >= 0:
            floor = max(floor, stores.least_mwh[k, t, column])
        usable = max(min(level[s] - floor, work.cycling_mwh[s]), 0.0)
        deliverable = usable * stores.discharge_efficiency[s]
        lasts[s] = deliverable / stores.discharge_mw[s] if stores.discharge_mw[s] > 0 else 0.0
        place = s
        while place > 0 and lasts[order[place - 1]] < lasts[s]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = s
        room_mw = (_top(stores, k, t, s) - level[s]) / (dt * stores.charge_efficiency[s])
        works = work.in_service[first_store + s]
        given[s] = works * stores.discharge_mw[s] * min(lasts[s] / dt, 1.0)
        taken[s] = works * max(min(stores.charge_mw[s], room_mw), 0.0)
    if len(grid.program.matrix) and not ample:
        short_mw = _use_by_program(grid, k, t, added_mw, work)
    else:
        short_mw = _use_by_paths(grid, stores, k, t, added_mw, ample, work)
    for s in range(count):
        drawn = dt * given[s] / stores.discharge_efficiency[s]
        stored = dt * stores.charge_efficiency[s] * taken[s]
        level[s] = min(level[s] - drawn + stored, _top(stores, k, t, s))
        work.cycling_mwh[s] -= drawn
    return short_mw


@kernel
def _top(stores: StoreBank, k: int, t: int, s: int) -> float:
    top, column = stores.top_mwh[s], stores.limit_column[s]
    return top if column < 0 else min(top, stores.most_mwh[k, t, column])


@kernel
def _use_by_paths(
    grid: SupplyGrid,
    stores: StoreBank,
    k: int,
    t: int,
    added_mw: np.ndarray,
    ample: bool | np.bool_,
    work: Scratch,
) -> float:
    """Lower the stores' powers from what they offer to what is used. Returns the MW unserved."""
    given, taken = work.discharge_mw, work.charge_mw
    short_mw = 0.0 if ample else _serve(grid, k, t, added_mw, work)
    for s in work.order:
        if short_mw > 0:
            given[s] -= _exchange(grid, stores.node[s], given[s], GIVE, work)
            short_mw = 0.0
            for mw in work.balance_mw:
                short_mw -= min(mw, 0.0)
        else:
            given[s] = 0.0
    for farm in range(len(work.farm_mw)):
        work.farm_mw[farm] = grid.farm_mw[k, t, farm]
    for place in range(len(taken) - 1, -1, -1):
        s = work.order[place]
        farm = stores.farm[s]
        if farm >= 0:
            taken[s] = min(taken[s], work.farm_mw[farm])
        if not ample:
            taken[s] -= _exchange(grid, stores.node[s], taken[s], DRAW, work)
        if farm >= 0:
            work.farm_mw[farm] -= taken[s]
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
    _begin(grid, k, t, work)
    for node in range(len(added_mw)):
        work.balance_mw[node] -= added_mw[node]
    return _share(grid, work)


@kernel
def _begin(grid: SupplyGrid, k: int, t: int, work: Scratch) -> None:
    """Find what each node has to spare, and what each arc can carry."""
    for node in range(len(work.balance_mw)):
        work.balance_mw[node] = grid.net_mw[k, t, node] + work.supply_mw[node]
    sources = len(grid.source_mw)
    for arc in range(len(grid.arc_mw)):
        work.room_mw[arc] = grid.arc_mw[arc] * work.in_service[sources + arc // 2]
    for part in range(len(grid.share_column) if grid.shares.shape[2] else 0):
        if grid.share_column[part] >= 0 and work.in_service[part]:
            share = grid.shares[k, t, grid.share_column[part]]
            if part < sources:
                work.balance_mw[grid.source_node[part]] += share * grid.source_mw[part]
            else:
                work.room_mw[2 * (part - sources)] *= share
                work.room_mw[2 * (part - sources) + 1] *= share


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
                if end != start and reached_by[end] < 0 and room[arc ^ against] > 0:
                    reached_by[end], queue[queued] = arc, end
                    queued += 1
        if looked < queued:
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


@subroutine
def _use_by_program(grid: SupplyGrid, k: int, t: int, added_mw: np.ndarray, work: Scratch) -> float:
    """Lower the stores' powers from what they offer to what is used. Returns the MW unserved."""
    lp, count = work.tableau, len(work.order)
    _pose(grid, k, t, work)
    for node in range(len(added_mw)):
        _ask(grid.program, lp, node, grid.program.demand_mw[k, t, node] + added_mw[node])
    first = 2 * len(added_mw)
    for place, s in enumerate(work.order):
        cost = DISCHARGE_COST * (place + 1) / count
        lp.upper[first + s], lp.cost[first + s] = work.discharge_mw[s], cost
        lp.upper[first + count + s] = work.charge_mw[s]
        lp.cost[first + count + s] = -cost * DISCHARGE_COST / count
    short_mw = _least_shed(grid.program, lp)
    _copy(lp.value[first : first + count], work.discharge_mw)
    _copy(lp.value[first + count : first + 2 * count], work.charge_mw)
    return short_mw


@subroutine
def _grade_by_program(
    grid: SupplyGrid, k: int, t: int, added_mw: np.ndarray, charging_mw: np.ndarray, work: Scratch
) -> int:
    """Under the flow law, load at one node may make room for load at another. So each of the n
    nodes with stores is tried alone at n times its load. Any mix of their loads is a mean of those.
    """
    program, lp, sites = grid.program, work.tableau, 0
    _pose(grid, k, t, work)
    for node in range(len(added_mw)):
        _ask(program, lp, node, program.demand_mw[k, t, node])
        sites += added_mw[node] + charging_mw[node] > 0
    if _least_shed(program, lp) > NOTHING_MW:
        return TIGHT
    grade = AMPLE
    for node in range(len(added_mw)):
        demand_mw, most_mw = program.demand_mw[k, t, node], added_mw[node] + charging_mw[node]
        if most_mw > 0 and grade == AMPLE:
            _ask(program, lp, node, demand_mw + sites * most_mw)
            grade = AMPLE if _least_shed(program, lp) <= NOTHING_MW else COVERED
        if added_mw[node] > 0 and grade == COVERED:
            _ask(program, lp, node, demand_mw + added_mw[node])
            if _least_shed(program, lp) > NOTHING_MW:
                return TIGHT
        _ask(program, lp, node, demand_mw)
    return grade


@kernel
def _pose(grid: SupplyGrid, k: int, t: int, work: Scratch) -> None:
    """Set the program's bounds for a step, with the stores idle. The demand is left to `_ask`."""
    program, lower, upper = grid.program, work.tableau.lower, work.tableau.upper
    nodes, room, sources = len(work.balance_mw), work.room_mw, len(grid.source_mw)
    _begin(grid, k, t, work)
    for node in range(nodes):
        supply_mw = work.balance_mw[node] + program.demand_mw[k, t, node]
        upper[node] = min(max(supply_mw, 0.0), program.ample_mw)
    v = 2 * nodes + 2 * len(work.order)
    upper[2 * nodes : v].fill(0.0)
    for i, arc in enumerate(program.piece_arc):
        left_mw = max(room[arc] - program.piece_start_mw[i], 0.0) / program.piece_loading[i]
        upper[v] = min(left_mw, program.piece_mw[i])
        lower[v] = -min(room[arc ^ 1], program.piece_mw[i]) * program.piece_reverses[i]
        v += 1
    is_whole = True
    for i, link in enumerate(program.open_link):
        is_whole &= work.in_service[sources + link]
        upper[v] = 0.0 if work.in_service[sources + link] else program.open_most[i]
        lower[v] = -upper[v]
        v += 1
    v += nodes
    for shift in program.loop_shift:
        lower[v] = upper[v] = shift
        v += 1
    for farm in range(len(work.farm_mw)):
        upper[v] = grid.farm_mw[k, t, farm]
        v += 1
    for link in program.secured_link:  # N-1 is the margin for one outage, which then uses it up
        upper[v] = 2 * program.ample_mw
        if is_whole and work.in_service[sources + link]:
            upper[v] = min(upper[v], program.rating_factor * room[2 * link])
        lower[v] = -upper[v]
        v += 1


@kernel
def _ask(program: FlowProgram, lp: Tableau, node: int, demand_mw: float) -> None:
    shed, balance = program.demand_mw.shape[2] + node, len(lp.nonbasic) + node
    lp.upper[shed] = lp.lower[balance] = lp.upper[balance] = demand_mw
    lp.cost[shed] = 1.0


@subroutine
def _least_shed(program: FlowProgram, lp: Tableau) -> float:
    """Solve the program. If a phase shifter overloads a line whatever is done, all load is lost."""
    nodes, tolerance = program.demand_mw.shape[2], FEASIBLE_SHARE * program.ample_mw
    is_worn = lp.updates[0] > 10 * (len(lp.basic) + 20)
    if is_worn or not _dual_simplex(lp, tolerance):
        _restart(program.matrix, lp)
        if not _dual_simplex(lp, tolerance):
            _restart(program.matrix, lp)
            return lp.upper[nodes : 2 * nodes].sum()
    return lp.value[nodes : 2 * nodes].sum()


@kernel
def _restart(matrix: np.ndarray, lp: Tableau) -> None:
    for j in range(len(lp.nonbasic)):
        lp.nonbasic[j] = j
        _copy(matrix[j], lp.rates[j])
    for i in range(len(lp.basic)):
        lp.basic[i] = len(lp.nonbasic) + i
    lp.value.fill(0.0)
    lp.updates[0] = 0.0


@subroutine
def _dual_simplex(lp: Tableau, tolerance: float) -> bool:
    """Minimise from the last basis, and say whether anything is feasible.

    Every variable has two finite bounds, so any basis is dual feasible once each nonbasic variable
    is at the bound that its reduced cost prefers. A search that stalls takes up Bland's rule.
    """
    reduced, size = lp.reduced_cost, len(lp.value)
    for j, v in enumerate(lp.nonbasic):
        reduced[j] = lp.cost[v]
    for i, v in enumerate(lp.basic):
        for j in range(len(reduced) if lp.cost[v] else 0):
            reduced[j] += lp.cost[v] * lp.rates[j, i]
    for j, v in enumerate(lp.nonbasic):
        wanted = min(max(lp.value[v], lp.lower[v]), lp.upper[v])
        if abs(reduced[j]) > 10 * NO_COST:
            wanted = lp.lower[v] if reduced[j] > 0 else lp.upper[v]
        _move(lp, j, wanted - lp.value[v])
        lp.value[v] = wanted
    lp.updates[0] += 0.1
    for pivots in range(1000 * size):
        stalls, row, worst = pivots > 3 * size, -1, 0.0
        for i, v in enumerate(lp.basic):
            lack = min(max(lp.value[v], lp.lower[v]), lp.upper[v]) - lp.value[v]
            if abs(lack) > tolerance and (
                row < 0 or (v < lp.basic[row] if stalls else abs(lack) > abs(worst))
            ):
                row, worst = i, lack
        if row < 0:
            return True
        column = _entering(lp, row, worst, stalls)
        if column < 0:
            return False
        _move(lp, column, worst / lp.rates[column, row])
        _pivot(lp, column, row)
    raise RuntimeError("The simulation of outages found no optimum for a step's flows.")


@kernel
def _entering(lp: Tableau, row: int, lack: float, stalls: bool) -> int:
    """The ratio test, which takes the largest pivot among near ties (Harris 1973). -1 if none."""
    longest, best = np.inf, -1
    for choosing in (False, True):
        for j, v in enumerate(lp.nonbasic):
            rate, cost = abs(lp.rates[j, row]), abs(lp.reduced_cost[j])
            rises = lp.rates[j, row] * lack > 0
            is_free = lp.value[v] < lp.upper[v] if rises else lp.value[v] > lp.lower[v]
            if rate < LEAST_PIVOT or not is_free:
                continue
            if not choosing:
                longest = min(longest, (cost + NO_COST) / rate)
            elif cost <= longest * rate and (
                best < 0 or (v < lp.nonbasic[best] if stalls else rate > abs(lp.rates[best, row]))
            ):
                best = j
    return best


@kernel
def _move(lp: Tableau, column: int, change: float) -> None:
    """Change a nonbasic variable, and the basic ones with it."""
    lp.value[lp.nonbasic[column]] += change
    for i in range(len(lp.basic) if change else 0):
        lp.value[lp.basic[i]] += change * lp.rates[column, i]


@kernel
def _pivot(lp: Tableau, column: int, row: int) -> None:
    """Exchange a nonbasic variable for a basic one that has reached a bound."""
    own, pivot, leaving = lp.rates[column], lp.rates[column, row], lp.basic[row]
    for j in range(len(lp.nonbasic)):
        other, share = lp.rates[j], lp.rates[j, row] / pivot
        if share and j != column:
            for i in range(len(own)):
                other[i] -= share * own[i]
            other[row] = -share
            lp.reduced_cost[j] -= share * lp.reduced_cost[column]
    for i in range(len(own)):
        own[i] /= pivot
    own[row] = 1 / pivot
    lp.reduced_cost[column] /= pivot
    lp.basic[row], lp.nonbasic[column] = lp.nonbasic[column], leaving
    value, lower, upper = lp.value[leaving], lp.lower[leaving], lp.upper[leaving]
    lp.value[leaving] = lower if value - lower < upper - value else upper
    lp.updates[0] += 1
