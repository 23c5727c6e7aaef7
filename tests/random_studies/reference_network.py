"""Lines in the reference model: bus angles, losses, and a whole network for each outage."""

import itertools
import math
from collections import defaultdict

from tests.random_studies.milp import Linear


def is_expandable(row):
    return any(key.startswith("expansion") for key in row)


def buses_of(system, carrier=None):
    """By default, those of electricity."""
    return [bus["name"] for bus in system["buses"] if bus.get("carrier") == carrier]


def under_flow_law(system):
    """The lines that obey the angles, or would if they were built."""
    lines = system["lines"] if system.get("flow") == "dc" else ()
    return [line for line in lines if not line.get("controllable")]


def survivable(lines):
    """The names of the lines whose ends are still joined without them."""
    names = []
    for lost in lines:
        reached = {lost["bus0"]}
        for _, line in itertools.product(lines, lines):
            if line is not lost and reached & {line["bus0"], line["bus1"]}:
                reached |= {line["bus0"], line["bus1"]}
        names += [lost["name"]] * (lost["bus1"] in reached)
    return names


class Grid:
    """The lines in one step. It writes into the sums of an `Operator`, after every other asset."""

    def __init__(self, operator, t):
        self.operator, self.milp, self.t = operator, operator.milp, t
        self.system, self.build = operator.system, operator.build
        self.buses = [bus["name"] for bus in self.system["buses"]]

    def operate(self):
        flows = {line["name"]: self._flow(line) for line in self.system["lines"]}
        passive = under_flow_law(self.system)
        self._obey_angles(passive, flows)
        if (rules := self.system.get("security")) is not None:
            outages = rules.get("outages", "all")
            for lost in survivable(passive) if outages == "all" else outages:
                self._survive(passive, flows, lost)

    def _rating(self, line):
        available = self.operator.time.value(line.get("availability", 1), self.t)
        return available * self.build.line[line["name"]]

    def _flow(self, line):
        milp, supply, t = self.milp, self.operator.supply, self.t
        flow = milp.amount(0 if line.get("one_way") else -math.inf)
        loss = self._loss(line, flow) if line.get("loss_factor") else Linear()
        milp.require(flow + loss <= self._rating(line))
        milp.require(loss - flow <= self._rating(line))
        supply[line["bus0"], t] -= flow + loss / 2
        supply[line["bus1"], t] += flow - loss / 2
        if "efficiency" in line or "flow_cost" in line:
            forth, back, forward = milp.roomy(), milp.roomy(), milp.binary(leaning=flow)
            milp.require(flow == forth - back)
            milp.require(forth <= milp.room * forward)
            milp.require(back <= milp.room * (1 - forward))
            milp.require(forth + back <= self._rating(line))  # true, and spares branching
            supply[line["bus1"], t] -= (1 - line.get("efficiency", 1)) * forth
            supply[line["bus0"], t] -= (1 - line.get("efficiency", 1)) * back
            self.operator.pay_hourly(line.get("flow_cost", 0), forth + back, t)
        return flow

    def _loss(self, line, flow):
        """The highest tangent of the parabola. Its pieces fill in order, from the far left."""
        milp, count, r = self.milp, self.system.get("loss_tangents"), line["loss_factor"]
        rated = line["max_capacity_mw" if is_expandable(line) else "capacity_mw"]
        available = line.get("availability", 1)
        span = rated * ((1 if count else 2) if isinstance(available, str) else available)
        if count:
            touches, linear = [span * k / count for k in range(-count, count + 1)], 0
        else:  # 0 stands twice, since the linear part bends there
            count = math.ceil(math.sqrt(r * span / 2e-4))
            ahead = [2e-4 / r * k * k for k in range(count + 1)]
            touches, linear, span = [-x for x in ahead[::-1]] + ahead, 1e-4, ahead[-1]
        far = 2 * (span + rated + self.build.most_line[line["name"]])
        corners = [-far, *((a + b) / 2 for a, b in itertools.pairwise(touches)), far]
        pieces = [(milp.amount(0, b - a), b - a) for a, b in itertools.pairwise(corners)]
        milp.require(flow == sum(piece for piece, _ in pieces) - far)
        for n, ((piece, width), (following, room)) in enumerate(itertools.pairwise(pieces)):
            full = milp.binary(leaning=flow - corners[n + 1])
            milp.require(piece >= width * full)
            milp.require(following <= room * full)
        rises = sum(2 * touch * piece for touch, (piece, _) in zip(touches, pieces, strict=True))
        half = len(pieces) // 2
        amount = far + sum(p for p, _ in pieces[half:]) - sum(p for p, _ in pieces[:half])
        return r * (2 * span * far - span**2 + rises) + linear * amount

    def _obey_angles(self, lines, flows):
        milp = self.milp
        angle = {bus: milp.amount(-math.inf) for bus in self.buses}
        widest = sum(
            line["reactance"]
            * (2 * self.build.most_line[line["name"]] + abs(line.get("phase_shift_mw", 0)))
            for line in lines
        )
        for line in lines:
            drop = line["reactance"] * (flows[line["name"]] - line.get("phase_shift_mw", 0))
            miss = drop - (angle[line["bus0"]] - angle[line["bus1"]])
            if line.get("capacity_mw") or line.get("binds_unbuilt"):
                milp.require(miss == 0)
            elif is_expandable(line):
                freedom = widest * (1 - self.build.line_grown[line["name"]])
                milp.require(miss <= freedom)
                milp.require(miss >= freedom * -1)

    def _survive(self, lines, before, lost):
        """The lines that are left carry what each bus fed in, and whatever relief there is."""
        milp, factor = self.milp, self.system["security"].get("rating_factor", 1)
        left = [line for line in lines if line["name"] != lost]
        after = {line["name"]: milp.amount(-math.inf) for line in left}
        self._obey_angles(left, after)
        for line in left:
            milp.require(after[line["name"]] <= factor * self._rating(line))
            milp.require(after[line["name"]] >= -factor * self._rating(line))
        surplus = self._relief()
        for line in lines:
            change = after.get(line["name"], 0) - before[line["name"]]
            surplus[line["bus0"]] -= change
            surplus[line["bus1"]] += change
        for bus in self.buses:
            milp.require(surplus[bus] + milp.amount(0, 0) == 0)

    def _relief(self):
        """By bus: the boosters' change in output, less the generation that is run back."""
        milp, operator, changes = self.milp, self.operator, defaultdict(Linear)
        hours = self.system["security"].get("relief_hours", 0.25)
        for bus, up_mw, down_mw, up_mwh, down_mwh in operator.boosters[self.t]:
            change = milp.amount(-math.inf)
            milp.require(change <= up_mw)
            milp.require(change * -1 <= down_mw)
            milp.require(change * hours <= up_mwh)
            milp.require(change * -hours <= down_mwh)
            changes[bus] += change
        for bus in self.buses if operator.boosters[self.t] else ():
            run_back = milp.amount()
            milp.require(run_back <= operator.yielding[bus, self.t])
            changes[bus] -= run_back
        return changes
