"""An operator who plans each window on forecasts, and then balances it step by step.

Nothing that shapes a decision comes from a later true value. So no plan's trajectory is followed,
budgets are released evenly, a month's peak counts only as far as it has been reached, and even the
solver's gap and the penalties that storeplan chooses are derived from what the window sees.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from storeplan.dispatch.effort import Effort
from storeplan.dispatch.forecasts.balancing import SLACK_MW, Balancing, Forbidden, Unbalanced
from storeplan.dispatch.forecasts.forecaster import Forecaster
from storeplan.dispatch.forecasts.position import holds_position, trade_intraday, with_deviations
from storeplan.dispatch.forecasts.recommitment import quick_units
from storeplan.dispatch.infeasibility import surplus_cause
from storeplan.dispatch.rolling import Rolled, RollingHorizon, WindowOperator
from storeplan.dispatch.solve import OperationSolver
from storeplan.dispatch.terminal.condition import NUDGE, TerminalCondition
from storeplan.errors import InfeasibleError
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Solution
from storeplan.model.case import Case, steps_in
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.physics.meters import Meters
from storeplan.model.solution.schedule import Schedule
from storeplan.model.state import State
from storeplan.study.unserved import with_ample_unserved_cost

FIRST_DAY_HOURS = 1.0
"""While load or weather has no history to be forecast from, only this much of a window is kept."""


@dataclass(eq=False)
class Expectations:
    """What the windows of one scenario counted on, in each step that they kept."""

    forecasts: dict[str, np.ndarray]
    position: np.ndarray
    """Each connection's planned import, less export."""
    released_reserve_mwh: float = 0.0
    """Reserve of which the study allows no shortfall, but that had to be used."""

    @classmethod
    def joined(cls, parts: Sequence["Expectations"]) -> "Expectations":
        """For periods that follow each other."""
        names = parts[0].forecasts
        return cls(
            {name: np.concatenate([part.forecasts[name] for part in parts]) for name in names},
            np.concatenate([part.position for part in parts]),
            sum(part.released_reserve_mwh for part in parts),
        )


class ForecastOperator(WindowOperator):
    """Takes one scenario through its windows, with only the forecaster's view of each."""

    def __init__(self, horizon: RollingHorizon, case: Case, forecaster: Forecaster) -> None:
        super().__init__(horizon, case, TerminalCondition(case, horizon.sizes, horizon.settings))
        self._forecaster, self._balancer = forecaster, PersistentSolver(horizon.solver)
        self._quick = quick_units(case, horizon.settings.quick_start_hours)
        uses = case.system.series_uses()
        self._quantities = {name for _, name, price in uses if not price} & set(forecaster.methods)
        self.expectations = Expectations(
            {name: np.zeros(case.steps) for name in forecaster.methods},
            np.zeros((case.steps, len(case.system.connections))),
        )

    def kept_steps(self, begin: int, end: int) -> int:
        """Unlike an operator with foresight, this one plans again until the very end."""
        steps = min(self.execution - begin % self.execution, end - begin)
        if self._plans_hourly(begin):
            return min(steps, steps_in(FIRST_DAY_HOURS, self.case.step_hours))
        return steps

    def _plans_hourly(self, begin: int) -> bool:
        origin = self._forecaster.origin(self.case, begin)
        return any(self._forecaster.lacks_history(name, origin) for name in self._quantities)

    def operate(self, window: Case, span: slice, steps: int, state: State) -> Rolled:
        seen = self._seen(span)
        # With the same limits and the same guess at the rest of the bill, both have one matrix.
        true = replace(window, within=seen.within)
        if (meters := Meters(seen)).need_history:
            state = replace(state, expected=meters.around(state.past_flows, None))
        hourly = self._plans_hourly(span.start)
        effort = Effort.of(self.case, self.horizon.settings, self.horizon.thorough, seen, hourly)
        if np.isnan(state.stored).any():
            state = replace(state, stored=self._opening(seen, state, effort))
        expected, actual = (self.horizon.problem(each, state) for each in (seen, true))
        forbidden = Forbidden.of(expected)
        planned, plan = self._planned(seen, expected, forbidden, span, effort)

        kept = slice(span.start, span.start + steps)
        flows = planned.read(plan.x, "imported") - planned.read(plan.x, "exported")
        self.expectations.position[kept] = position = flows[:steps]
        for name, values in self.expectations.forecasts.items():
            values[kept] = seen.series[name][0, :steps]

        # Of the true prices, only an intraday market's shows before it is settled.
        coming, problem = replace(actual, cost=expected.cost.copy()), planned.copy()
        trades = any(each.intraday_price is not None for each in seen.system.connections)
        if trades:
            for each, known in ((expected, seen), (problem, seen), (coming, true)):
                trade_intraday(each, seen, known, steps)

        def solve_exactly(problem: Problem, step: int) -> Solution:
            known, solver = _true_until(seen, true, step), OperationSolver(self.horizon.solver)
            return self.horizon.solve(solver, known, problem, effort, [])

        balancing = Balancing(
            seen,
            with_deviations(problem, seen, position),
            plan,
            forbidden,
            self._quick,
            ChargePairs.of(planned, seen, self.horizon.sizes),
            self._balancer,
            solve_exactly,
        )
        try:
            balancing.run(expected, coming, steps, replan=trades)
        except Unbalanced as failure:
            raise _explained(true, failure) from None
        x = _one_way(actual, balancing.x[: len(actual.cost)])
        done = self.keep(true, actual, replace(plan, x=x, duals=balancing.duals), steps)
        if len(forbidden.reserve):
            short = done.schedule.up_short + done.schedule.down_short
            used_mwh = true.step_hours * float(short[short > SLACK_MW].sum())
            self.expectations.released_reserve_mwh += used_mwh
        return replace(done, schedule=_at_true_prices(done.schedule, seen))

    def endings(self, problem: Problem, window: Case, end: int) -> Iterator[Problem]:
        """Even the end of a short period has a price, since an error may keep a store from it."""
        return self.terminal.endings(problem, window, end)

    def _opening(self, seen: Case, state: State, effort: Effort) -> np.ndarray:
        """In a period of one window, a cyclic store begins where the forecast suits it best."""
        problem, solver = self.horizon.problem(seen, state), OperationSolver(self.horizon.solver)
        if (solution := self.horizon.solve(solver, seen, problem, effort, [])).found:
            self.terminal.opening = problem.read(solution.x, "initial_soc")
        return self.terminal.opening

    def _seen(self, span: slice) -> Case:
        """The window on forecasts, with any penalty that the study left out chosen for them."""
        window, system = self._forecaster.window(self.case, span), self.case.system
        if not system.chosen_prices:
            return window
        lowest: dict[str, object] = {"building_cost": 0.0}
        if "unserved_cost" in system.chosen_prices:
            lowest["unserved_cost"] = 0.0
        if system.co2 and system.co2.derived:
            lowest["co2"] = system.co2.model_copy(update={"excess_cost": 0.0})
        about = window.series, window.weights, window.step_hours, self.case.per_year
        return replace(
            window, system=with_ample_unserved_cost(system.model_copy(update=lowest), *about)
        )

    def _planned(
        self, seen: Case, expected: Problem, forbidden: Forbidden, span: slice, effort: Effort
    ) -> tuple[Problem, Solution]:
        self.terminal.price_by(seen)
        problem = expected.copy()
        forecaster, origin = self._forecaster, self._forecaster.origin(self.case, span.start)
        flat = any(forecaster.lacks_history(name, origin) for name in forecaster.methods)
        # A cycle that earns nothing must not become a position, nor a bet on unknown prices.
        if flat or holds_position(seen).any():
            problem.add_cost("discharge", NUDGE * seen.step_hours)
        try:
            planned, plan = self.plan(seen, problem.copy(), span, effort)
        except InfeasibleError:
            # The forecast may be at fault, so it is for the balancing to say if a rule must break.
            forbidden.open(problem, seen)
            planned, plan = self.plan(seen, problem, span, effort)
        return planned, plan


def _true_until(seen: Case, true: Case, step: int) -> Case:
    """The window as it is known in this step."""
    come = np.arange(seen.steps) <= step
    series = {name: np.where(come, true.series[name], seen.series[name]) for name in seen.series}
    return replace(seen, series=series)


def _one_way(problem: Problem, x: np.ndarray) -> np.ndarray:
    """Without an import that is exported again. That can tie on the prices that were seen."""
    flows = {name: problem.read(x, name) for name in ("imported", "exported")}
    both, x = np.minimum(*flows.values()), x.copy()
    for name, flow in flows.items():
        problem.write(x, name, flow - both)
    return x


def _at_true_prices(done: Schedule, seen: Case) -> Schedule:
    """The buses' shadow prices rest on forecasts. Each moves by the error of its connection's
    price or, if it has none, by that of the first connection of its carrier."""
    if not (connections := seen.system.connections):
        return done
    bought, sold = (prices[0, : len(done.price)] for prices in seen.trade_prices)
    selling = done.exported > done.imported
    errors = np.where(selling, done.export_price - sold, done.import_price - bought)
    own, carriers = seen.at_buses(connections), np.array([b.carrier for b in seen.system.buses])
    alike = carriers[own.argmax(axis=1), None] == carriers
    moves = errors[:, (own + alike).argmax(axis=0)] * alike.any(axis=0)
    return replace(done, price=done.price + moves)


def _explained(window: Case, failure: Unbalanced) -> InfeasibleError:
    where = f"On forecasts, the step at {window.times[failure.step]:%Y-%m-%d %H:%M} UTC"
    if failure.surplus is None:
        return InfeasibleError(
            f"{where} cannot be operated: the stores and units cannot reach its true limits from "
            "where the forecast led them. Leave series of limits out of dispatch.forecast, or "
            "shorten dispatch.execution_hours."
        )
    bus = int(failure.surplus.argmax())
    cause = surplus_cause(window, bus, float(failure.surplus[bus]))
    return InfeasibleError(f"{where} cannot be balanced: {cause}")
