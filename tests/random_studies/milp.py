"""Just enough algebra to write a mixed-integer program in loops, and a wary way to solve it.

The answer is an interval. Its low end is HiGHS's proven bound. Its high end is the exact cost of a
point whose binaries were rounded and then fixed, so that nothing leaks through a big-M.
"""

import math
from dataclasses import dataclass

import highspy
import numpy as np

PRECISION = 2e-7
"""The relative width at which the interval counts as closed."""
OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": PRECISION / 2,
    "mip_abs_gap": PRECISION / 2,
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-8,
    "mip_max_nodes": 3000,  # a rare hard draw gets a wider interval, not minutes
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
PRESOLVES = ("choose", "off")
BOUNDLESS = 1e6
"""Times the system's size. No flow comes near such a limit, and it would mislead presolve."""
ROOM = 300
"""The big-M: no size or trade is above this many times the system's size, or hours of it.

An optimum that comes within half of it may have no end, so the interval then has no low end.
"""
MOST_ROUNDS = 30
"""Of adding tangents. Each round about quarters their error."""


def _bound(value):
    return value if abs(value) < BOUNDLESS else math.copysign(math.inf, value)


class Linear:
    """A constant plus columns times factors. `<=`, `>=` and `==` give rows for `Milp.require`."""

    def __init__(self, terms=(), constant=0.0):
        self.terms, self.constant = dict(terms), constant

    def __add__(self, other):
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + other)
        both = Linear(self.terms, self.constant + other.constant)
        for column, factor in other.terms.items():
            both.terms[column] = both.terms.get(column, 0.0) + factor
        return both

    def __mul__(self, factor):
        return Linear({c: f * factor for c, f in self.terms.items()}, self.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, divisor):
        return self * (1 / divisor)

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    def __le__(self, other):
        return self - other, -math.inf, 0.0

    def __ge__(self, other):
        return self - other, 0.0, math.inf

    def __eq__(self, other):
        return self - other, 0.0, 0.0

    def at(self, x):
        return self.constant + sum(factor * x[column] for column, factor in self.terms.items())


@dataclass(frozen=True)
class Interval:
    """The optimum lies in here. Both ends are infinite if nothing is feasible."""

    low: float
    high: float
    x: np.ndarray | None = None


class Milp:
    """HiGHS sees amounts in units of `mw` and costs in units of `money`.

    So its tolerances mean the same for a house as for a country.
    """

    def __init__(self, mw, money):
        self.mw, self.money, self.room = mw, money, ROOM * mw
        self._highs = highspy.Highs()
        for option, value in OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._binaries, self._leanings, self._squares, self._costs = {}, {}, [], []
        self._roomy, self._presolves = [], PRESOLVES

    def amount(self, low=0.0, high=math.inf):
        self._highs.addVar(_bound(low / self.mw), _bound(high / self.mw))
        return Linear({self._highs.getNumCol() - 1: self.mw})

    def roomy(self, low=0.0, high=math.inf):
        """An amount that is held within `room`, which the study does not ask for."""
        self._roomy.append(self.amount(low, min(high, self.room)))
        return self._roomy[-1]

    def binary(self, leaning=None, most=1):
        """Or any whole number up to `most`.

        With a `leaning`, it is first guessed from the sign of that, which often proves best.
        """
        self._highs.addVar(0, most)
        column = self._highs.getNumCol() - 1
        self._binaries[column] = most
        if leaning is not None:
            self._leanings[column] = leaning
        return Linear({column: 1.0})

    def require(self, row):
        linear, low, high = row
        if math.isinf(linear.constant):  # a limit that the study does not have
            return
        terms = {column: factor for column, factor in linear.terms.items() if factor}
        unit = self.mw if set(terms).difference(self._binaries) else 1.0
        low, high = (_bound((side - linear.constant) / unit) for side in (low, high))
        factors = np.array(list(terms.values())) / unit
        status = self._highs.addRow(low, high, len(terms), np.array(list(terms), "i"), factors)
        assert status != highspy.HighsStatus.kError, "HiGHS refused a row of the reference"

    def pay(self, cost):
        self._costs.append(cost)

    def seek(self, amount, most_cost):
        """From now on the amount is minimised, among the points that cost at most so much.

        Tangents understate a square, so with squares only the low end holds.
        """
        self.require((sum(self._costs, Linear()) - most_cost) * (self.mw / self.money) <= 0)
        self._costs, self._roomy = [amount * (self.money / self.mw)], [*self._roomy, amount * -1]
        self._squares = []

    def square(self, amount, most_price):
        """The amount², through tangents that are added where solutions lie.

        A unit more of it may cost at most `most_price`, which bounds what the tangents miss.
        """
        square = self.amount() * self.mw
        self._squares.append((most_price, amount, square))
        for point in np.linspace(0.1, 1, 10) * self.mw:
            self._touch(amount, square, point)
        return square

    def solve(self):
        cost = sum(self._costs, Linear()) / self.money
        for column, factor in cost.terms.items():
            self._highs.changeColCost(column, factor)
        self._highs.changeObjectiveOffset(cost.constant)
        low, high, best, guessing = -math.inf, math.inf, None, bool(self._leanings)
        for _ in range(MOST_ROUNDS):
            whole = [c for c in self._binaries if not (guessing and c in self._leanings)]
            x, bound, stopped = self._branch(whole)
            if bound > high + PRECISION * (1 + abs(high)):  # presolve has cut off a known point
                self._presolves = ("off",)
                self._highs.clearSolver()
                x, bound, stopped = self._branch(whole)
            low = max(low, bound)
            if x is None:
                break
            chosen = {c: round(x[c]) for c in whole}
            chosen = {c: float(sign.at(x) > 0) for c, sign in self._leanings.items()} | chosen
            exact, x = self._polish(cost, chosen)
            if exact < high:
                high, best = exact, x
            closed = best is not None and high - low <= PRECISION * (1 + abs(high))
            if closed or (not guessing and (stopped or not self._squares)):
                break
            guessing = False
        assert low <= high + 10 * PRECISION * (1 + abs(high)), "the reference contradicts itself"
        if best is not None and any(each.at(best) > self.room / 2 for each in self._roomy):
            low = -math.inf
        return Interval(low * self.money, high * self.money, best)

    def _touch(self, amount, square, point):
        self.require((square - (2 * point * amount - point**2)) / self.mw >= 0)

    def _branch(self, whole):
        """A point if one was found, a bound, and whether the node limit was reached."""
        for column, most in self._binaries.items():
            self._highs.changeColBounds(column, 0, most)
            self._highs.changeColIntegrality(column, highspy.HighsVarType(column in whole))
        x, info = self._run(), self._highs.getInfo()
        stopped = self._highs.getModelStatus() == highspy.HighsModelStatus.kSolutionLimit
        if x is None and not stopped:
            return None, math.inf, False
        return x, info.mip_dual_bound if whole else info.objective_function_value, stopped

    def _polish(self, cost, chosen):
        """The exact cost of the best point with these binaries, and that point."""
        for column, value in chosen.items():
            self._highs.changeColBounds(column, value, value)
            self._highs.changeColIntegrality(column, highspy.HighsVarType.kContinuous)
        for _ in range(MOST_ROUNDS):
            if (x := self._run()) is None:
                return math.inf, None
            missed = [p * (a.at(x) ** 2 - s.at(x)) / self.money for p, a, s in self._squares]
            if sum(missed) <= PRECISION / 4:
                break
            for (_, amount, square), miss in zip(self._squares, missed, strict=True):
                if miss > PRECISION / 4 / len(missed):
                    self._touch(amount, square, amount.at(x))
        return cost.at(x) + sum(missed), x

    def _run(self):
        known = highspy.HighsModelStatus
        for presolve in self._presolves:  # presolve has called feasible problems infeasible
            self._highs.setOptionValue("presolve", presolve)
            self._highs.run()
            if (status := self._highs.getModelStatus()) != known.kInfeasible:
                break
            self._highs.clearSolver()
        expected = (known.kOptimal, known.kInfeasible, known.kSolutionLimit)
        assert status in expected, f"the reference stopped with {status}"
        solution = self._highs.getSolution()
        found = status != known.kInfeasible and solution.value_valid
        return np.array(solution.col_value) if found else None
