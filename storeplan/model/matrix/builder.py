"""The linopy model while the constraint families are added to it."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from storeplan.model.matrix.columns import (
    BACKED,
    EARLIER,
    LOSS_HINGES,
    ONCE,
    PER_STEP,
    WEAR_ONCE,
    WEAR_PER_STEP,
)
from storeplan.model.physics.losses import loss_pieces
from storeplan.study.schema.system import System


class HasName(Protocol):
    @property
    def name(self) -> str: ...


def names(assets: Iterable[HasName]) -> list[str]:
    return [asset.name for asset in assets]


def each(assets: Sequence[HasName], values: str | Iterable[float]) -> xr.DataArray:
    """One number per asset: an attribute's, or the ones given."""
    numbers = [getattr(a, values) for a in assets] if isinstance(values, str) else list(values)
    return xr.DataArray(np.array(numbers, dtype=float), [pd.Index(names(assets), name="name")])


class ModelBuilder:
    """Holds the model, and remembers each variable under the name that the matrix will use."""

    def __init__(self, system: System, model: linopy.Model, steps: int, step_hours: float) -> None:
        self.system, self.model, self.step_hours = system, model, step_hours
        self.steps = pd.RangeIndex(steps, name="snapshot")
        self.stores = system.stores
        self.variables: dict[str, linopy.Variable] = {}
        self.rows: dict[str, np.ndarray] = {}
        self.columns: dict[str, np.ndarray] = {
            name: np.full((0, len(system.generators)), -1) for name in EARLIER
        }
        hinges, stores = system.wear_segments, len(self.stores)
        self.columns |= {name: np.full((hinges, steps, stores), -1) for name in WEAR_PER_STEP}
        self.columns |= {name: np.full((hinges, stores), -1) for name in WEAR_ONCE}
        services = len(system.services)
        self.columns |= {name: np.full((services, steps, stores), -1) for name in BACKED}
        bends = (len(loss_pieces(system)[0]), steps)
        self.columns |= {name: np.full((*bends, len(system.lines)), -1) for name in LOSS_HINGES}
        self.columns |= {name: np.full(0, -1) for name in ("peak", "threshold", "metered")}
        self._order: dict[str, pd.Index] = {}
        tables = system.names
        for lead, families in (((steps,), PER_STEP), ((), ONCE), (None, {"generator": EARLIER})):
            for table, family in families.items():
                for name in family:
                    if table:
                        self._order[name] = pd.Index(tables[table])
                    if lead is not None:
                        width = (len(self._order[name]),) if table else ()
                        self.columns[name] = np.full((*lead, *width), -1)

    def add(
        self,
        name: str,
        assets: Sequence[HasName] | None = None,
        lead: pd.Index | None = None,
        **kind: Any,
    ) -> linopy.Variable:
        """A new variable for these assets, at least zero unless said otherwise."""
        if lead is not None:
            self.columns[name] = np.full((len(lead), self.columns[name].shape[1]), -1)
        elif any(name in family for family in PER_STEP.values()):
            lead = self.steps
        coords = [] if lead is None else [lead]
        if assets is not None:
            coords.append(pd.Index(names(assets), name="name"))
        if not kind.get("binary"):
            kind.setdefault("lower", 0.0)
        return self.adopt(name, self.model.add_variables(coords=coords, name=name, **kind))

    def adopt(self, name: str, variable: linopy.Variable) -> linopy.Variable:
        """Know a variable, or a part of one of PyPSA's, by this name."""
        self.variables[name] = variable
        if name in self._order:
            places = self._order[name].get_indexer(variable.labels["name"].values)
            self.columns[name][..., places] = variable.labels.transpose(..., "name").values
        else:
            self.columns[name] = variable.labels.values
        return variable

    def of(self, name: str, assets: Sequence[HasName]) -> linopy.LinearExpression:
        """The named variable for these assets, and zero for those that lack it."""
        return self.terms(self.labels(name, assets)[..., None], 1.0, assets)

    def linear(self, assets: Sequence[HasName], **factors: ArrayLike) -> linopy.LinearExpression:
        """Σ factor × the named variable. It takes a fraction of the time of linopy's arithmetic."""
        return self.combined(assets, *((self.labels(n, assets), f) for n, f in factors.items()))

    def combined(
        self, assets: Sequence[HasName], *terms: tuple[np.ndarray, ArrayLike]
    ) -> linopy.LinearExpression:
        """The same for pairs of labels and a factor, which may be one for each asset."""
        labels = np.stack(np.broadcast_arrays(*(labels for labels, _ in terms)), axis=-1)
        factors = [np.broadcast_to(factor, len(assets)) for _, factor in terms]
        return self.terms(labels, np.stack(factors, axis=-1), assets)

    def labels(self, name: str, assets: Sequence[HasName]) -> np.ndarray:
        return self.columns[name][..., self._order[name].get_indexer(names(assets))]

    def terms(
        self, labels: np.ndarray, factors: Any, assets: Sequence[HasName]
    ) -> linopy.LinearExpression:
        """The sum over the last axis of factor × variable. A label of -1 is left out."""
        dims = ("snapshot", "name", "_term")[-labels.ndim :]
        coords = {"name": names(assets)} | ({"snapshot": self.steps} if labels.ndim == 3 else {})
        factors = np.where(labels >= 0, factors, 0.0)
        data = xr.Dataset({"coeffs": (dims, factors), "vars": (dims, labels)}, coords)
        return linopy.LinearExpression(data, self.model)

    def summed(
        self, name: str, assets: Sequence[HasName], among: np.ndarray, into: Sequence[HasName]
    ) -> linopy.LinearExpression:
        """For each of `into`, the sum over the assets that its row of `among` marks."""
        if not len(assets):
            return self.terms(np.full((len(self.steps), len(into), 1), -1), 1.0, into)
        return self.weighted(self.labels(name, assets), among, into)

    def weighted(
        self, labels: np.ndarray, weights: np.ndarray, into: Sequence[HasName]
    ) -> linopy.LinearExpression:
        """For each of `into`, its row of `weights` times these variables, by step and asset."""
        width = max(int((weights != 0).sum(axis=1).max()), 1)
        order = np.argsort(weights == 0, axis=1, kind="stable")[:, :width]
        factors = np.take_along_axis(weights, order, axis=1).astype(float)
        return self.terms(np.where(factors != 0, labels[:, order], -1), factors, into)

    def at_buses(
        self, name: str, assets: Sequence[Any], buses: Sequence[HasName]
    ) -> linopy.LinearExpression:
        there = [[asset.bus == bus.name for asset in assets] for bus in buses]
        return self.summed(name, assets, np.array(there), buses)

    def like(self, variable: linopy.Variable, labels: np.ndarray) -> linopy.LinearExpression:
        """Other variables, in the shape of this one."""
        dims, labels = (*variable.dims, "_term"), labels[..., None]
        data = {"coeffs": (dims, np.ones(labels.shape)), "vars": (dims, labels)}
        return linopy.LinearExpression(xr.Dataset(data, variable.labels.coords), self.model)

    def before(self, name: str, first: str, assets: Sequence[HasName]) -> linopy.LinearExpression:
        """The variable one step earlier; `first` stands for it before the first step."""
        labels = np.vstack([self.labels(first, assets), self.labels(name, assets)[:-1]])
        return self.terms(labels[..., None], 1.0, assets)

    def after(self, name: str, assets: Sequence[HasName], by: int = 1) -> linopy.LinearExpression:
        """The variable `by` steps later (earlier, if negative), and zero outside the period."""
        labels = pd.DataFrame(self.labels(name, assets)).shift(-by, fill_value=-1).to_numpy()
        return self.terms(labels[..., None], 1.0, assets)

    def add_constraint(
        self, name: str, constraint: Any, priced: bool = False, where: xr.DataArray | None = None
    ) -> None:
        """Add rows. The duals of `priced` ones can be read by name."""
        mask = None if where is None else where.broadcast_like(constraint.rhs)
        added = self.model.add_constraints(constraint, name=name, mask=mask)
        if priced:
            self.rows[name] = added.labels.values
