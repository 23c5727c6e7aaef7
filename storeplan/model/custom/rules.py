"""What a study's function added, as rows over the whole period, sorted by the steps they hold.

A row holds no step (a rule on sizes), one step, or several (a sum). Columns are linopy's labels. A
variable of the function's own belongs to a step if it has the dimension `snapshot`, and is else a
size, which all scenarios share.
"""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, NoReturn
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp

from storeplan.errors import InputError
from storeplan.model.case import SCENARIO_NUMBER, STEP_NUMBER, Case
from storeplan.model.sizes import Sizes
from storeplan.study.schema.size_rules import SIZE_OF

if TYPE_CHECKING:
    from storeplan.model.custom.interface import CustomModel

NO_STEP, SEVERAL_STEPS = -1, -2
MOST_SUMS = 100
"""Each is a budget, which every block of time and every dispatch window must be given a part of."""
OWN = "custom"
"""The name of the function's own variables: in `Sizes`, and by step in `Schedule`."""

_compiled: WeakKeyDictionary[Case, dict[int, "CustomRules"]] = WeakKeyDictionary()
_compiling = threading.Lock()


class Labels(NamedTuple):
    """Of one variable. The assets are on the last axis."""

    numbers: np.ndarray
    kind: str
    assets: list[str]

    def among(self, case: Case) -> np.ndarray:
        """Each asset's place in the case's table, or -1 where the case lacks it."""
        if self.kind == OWN:
            return np.arange(self.numbers.shape[-1])
        places = {name: i for i, name in enumerate(case.system.names[self.kind])}
        return np.array([places.get(name, -1) for name in self.assets], dtype=int)


@dataclass(frozen=True, eq=False)
class CustomRules:
    flows: dict[str, Labels]
    """By field of `Schedule`."""
    sizes: dict[str, Labels]
    """By field of `Sizes`."""
    step: np.ndarray
    """Of each label. This and the next three end with an entry for the label -1."""
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    matrix: sp.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    row_step: np.ndarray
    row_names: np.ndarray
    cost: np.ndarray
    """Of each label, for the period."""
    fixed_cost: float
    steps: int

    @cached_property
    def sums(self) -> tuple[sp.csr_array, np.ndarray]:
        """Those rows as matrix · x ≤ limit, scaled to a largest factor of 1 on a step."""
        rows, sides = np.nonzero(
            (self.row_step == SEVERAL_STEPS)[:, None]
            & np.isfinite(np.column_stack([self.row_lower, self.row_upper]))
        )
        timed = abs(self.matrix[rows] @ sp.diags_array(1.0 * (self.step >= 0)))
        factors = (2 * sides - 1) / (timed.max(axis=1).toarray() if len(rows) else 1.0)
        limits = np.where(sides, self.row_upper[rows], self.row_lower[rows]) * factors
        return sp.csr_array(sp.diags_array(factors) @ self.matrix[rows]), limits

    def in_steps(self, row: np.ndarray, steps: np.ndarray) -> sp.csr_array:
        """A sum over the period, as its part in each of these steps. Sizes count evenly in all."""
        labels = np.flatnonzero(row)
        place = np.full(self.steps + 1, -1)
        place[steps] = np.arange(len(steps))
        timed, sized = labels[place[self.step[labels]] >= 0], labels[self.step[labels] < 0]
        factors = np.append(row[timed], np.tile(row[sized] / self.steps, len(steps)))
        rows = np.append(place[self.step[timed]], np.repeat(np.arange(len(steps)), len(sized)))
        columns = np.append(timed, np.tile(sized, len(steps)))
        return sp.csr_array((factors, (rows, columns)), (len(steps), len(row)))

    def by_size(self, case: Case, values: dict[str, np.ndarray], absent: float) -> np.ndarray:
        """For each label: what `values` holds for its size, by field of `Sizes`."""
        found = np.full(len(self.step), absent)
        for name, labels in self.sizes.items():
            if len(values[name]):
                found[labels.numbers] = np.append(values[name], absent)[labels.among(case)]
        return found

    def size_values(self, case: Case, sizes: Sizes) -> np.ndarray:
        given = vars(sizes) | {"unit_mw": sizes.capacity_mw(case.system.generators)}
        return self.by_size(case, given, 0.0)


def rules_of(case: Case) -> tuple[CustomRules, np.ndarray]:
    """The rules of the case's first scenario, and the steps of the period that the case covers."""
    assert case.origin is not None and case.origin.system.custom is not None
    k = round(case.series[SCENARIO_NUMBER][0, 0])
    with _compiling:
        known = _compiled.setdefault(case.origin, {})
        if k not in known:
            from storeplan.model.custom.interface import extended  # linopy is slow to import

            whole, custom = case.origin.scenario(k), case.origin.system.custom
            known[k] = _Compiler(extended(whole, custom), whole, str(custom.module)).rules()
            if len({_shape(each) for each in known.values()}) > 1:
                raise InputError(
                    f"{custom.module} adds other variables or sums in the scenario "
                    f'"{whole.names[0]}". Add the same in each; only their numbers may differ.'
                )
    return known[k], np.round(case.series[STEP_NUMBER][0]).astype(int)


def _shape(rules: CustomRules) -> tuple:
    return rules.flows[OWN].numbers.shape, rules.sizes[OWN].numbers.shape, len(rules.sums[1])


class _Compiler:
    def __init__(self, added: "CustomModel", case: Case, source: str) -> None:
        self._added, self._case, self._source = added, case, source
        variables = added.model.variables
        count = max(
            (int(each.labels.max()) for _, each in variables.items() if each.size), default=-1
        )
        self._step = np.full(count + 2, NO_STEP)
        self._lower, self._upper, self._integer = np.zeros((3, count + 2))

    def rules(self) -> CustomRules:
        model = self._added.model
        if (model.objective.expression.vars >= 0).any() or len(model.variables.sos):
            self._refuse("sets an objective or an SOS. Give costs to add_cost, and use binaries.")
        flows, sizes = self._variables()
        cost, fixed = np.zeros(len(self._step)), 0.0
        for expression in self._added.costs:
            labels, factors = expression.vars.values, expression.coeffs.values
            np.add.at(cost, labels[labels >= 0], factors[labels >= 0])
            fixed += float(expression.const.sum())
        if not np.isfinite(cost).all():
            self._refuse("adds a cost with a factor that is not a finite number. Correct it.")
        about = self._step, self._lower, self._upper, self._integer > 0
        per_year = self._case.per_year
        return CustomRules(
            flows, sizes, *about, *self._rows(), cost / per_year, fixed / per_year, self._case.steps
        )

    def _refuse(self, text: str) -> NoReturn:
        raise InputError(f"{self._source} {text}")

    def _variables(self) -> tuple[dict[str, Labels], dict[str, Labels]]:
        from storeplan.model.custom.interface import FLOWS

        ours = {each.name: name for name, each in self._added.standing_in.items()}
        flows, sizes, steps = {}, {}, self._case.steps
        own_flows, own_sizes = [np.zeros((steps, 0), dtype=int)], [np.zeros(0, dtype=int)]
        for name, variable in self._added.model.variables.items():
            labels, timed = variable.labels, "snapshot" in variable.labels.dims
            whole = any(variable.attrs.get(kind) for kind in ("integer", "binary"))
            there = labels.values >= 0
            for target, side in ((self._lower, variable.lower), (self._upper, variable.upper)):
                target[labels.values[there]] = (
                    side.broadcast_like(labels).transpose(*labels.dims).values[there]
                )
            self._integer[labels.values[there]] = whole
            if timed:
                labels = labels.reindex(snapshot=self._added.snapshots, fill_value=-1)
                numbers = labels.transpose("snapshot", ...).values.reshape(steps, -1)
                self._step[numbers[numbers >= 0]] = np.nonzero(numbers >= 0)[0]
            if (meant := ours.get(name)) in FLOWS:
                flows[meant] = Labels(numbers, FLOWS[meant], list(labels["name"].values))
            elif meant:
                kind, field = SIZE_OF[meant]
                sizes[field] = Labels(labels.values, kind, list(labels["name"].values))
            elif variable.attrs.get("semi_continuous") or (timed and whole):
                self._refuse(
                    f'adds "{name}", which is not continuous in each step. Only a variable without '
                    "the dimension snapshot may be an integer. For a unit's status, use on."
                )
            elif timed and (numbers >= 0).sum() == there.sum():
                own_flows.append(numbers)
            elif timed:
                self._refuse(f'adds "{name}" at other snapshots than the model\'s. Use those.')
            elif (self._lower[labels.values[there]] < 0).any():
                self._refuse(f'adds "{name}", which is a size as it has no snapshot. Give lower=0.')
            else:
                own_sizes.append(labels.values[there])
        flows[OWN] = Labels(np.hstack(own_flows), OWN, [])
        sizes[OWN] = Labels(np.concatenate(own_sizes), OWN, [])
        return flows, sizes

    def _rows(self) -> tuple[sp.csr_array, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        matrices, bounds, names = [sp.csr_array((0, len(self._step)))], [np.zeros((2, 0))], []
        for name, constraint in self._added.model.constraints.items():
            kept = constraint.labels.values.ravel() >= 0
            labels, factors = (
                each.transpose(*constraint.labels.dims, ...).values.reshape(len(kept), -1)[kept]
                for each in (constraint.vars, constraint.coeffs)
            )
            sign, side = (
                each.broadcast_like(constraint.labels)
                .transpose(*constraint.labels.dims)
                .values.ravel()[kept]
                for each in (constraint.sign, constraint.rhs)
            )
            if not np.isfinite(factors[labels >= 0]).all() or np.isnan(side).any():
                self._refuse(
                    f'adds "{name}" with a factor or a side that is no number. Correct it.'
                )
            entries = factors[labels >= 0], (np.nonzero(labels >= 0)[0], labels[labels >= 0])
            matrices.append(sp.csr_array(entries, (len(side), len(self._step))))
            bounds.append(
                np.array(
                    [np.where(sign == "<=", -np.inf, side), np.where(sign == ">=", np.inf, side)]
                )
            )
            names += [name] * len(side)
        matrix = sp.csr_array(sp.vstack(matrices))
        matrix.eliminate_zeros()
        entry = matrix.tocoo()
        timed, first, last = self._step[entry.col] >= 0, *np.full((2, len(names)), NO_STEP)
        np.maximum.at(last, entry.row, self._step[entry.col])
        first[:] = last
        np.minimum.at(first, entry.row[timed], self._step[entry.col[timed]])
        row_step, row_names = (
            np.where(first == last, last, SEVERAL_STEPS),
            np.array(names, dtype=object),
        )
        if len(spanning := row_names[row_step == SEVERAL_STEPS]) > MOST_SUMS:
            self._refuse(
                f'adds {len(spanning):,} rows that hold several steps, as in "{spanning[-1]}", and '
                f"{MOST_SUMS} is the most. Sum over longer spans; for ramps and daily cycles, use "
                "the study's keys."
            )
        lower, upper = np.hstack(bounds)
        return matrix, lower, upper, row_step, row_names
