"""What every investment method returns."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from storeplan.errors import StoreplanError
from storeplan.files.atomic import write_text
from storeplan.lp.solution import Status, relative_gap
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule
from storeplan.model.solution.size_tables import (
    generators_table,
    lines_table,
    renewables_table,
    storage_table,
)
from storeplan.model.solution.trajectory import Trajectory
from storeplan.study.schema.system import System


class Proof(StrEnum):
    """What a plan's status and lower bound speak of."""

    STUDY = "study"
    """Every plan that the study allows, over the full horizon."""
    MESH = "mesh"
    """Only the sizes on the study's mesh, for each candidate alone."""
    EACH_PERIOD = "each period"
    """Periods that each have sizes of their own. No single plan is proven."""
    COMBINATION = "combination"
    """Nothing: plans made apart were combined."""
    GIVEN = "given"
    """Nothing: the sizes were given."""


@dataclass(frozen=True, eq=False)
class Plan:
    """What to build, what that is expected to cost per year, and what is proven about it."""

    sizes: Sizes
    method: str
    status: Status
    objective: float | None
    """None if the method does not price its plan; the dispatch then does."""
    lower_bound: float | None = None
    seconds: float = 0.0
    route: str = ""
    note: str = ""
    proof: Proof = Proof.STUDY
    part_noun: str | None = None
    """What the periods are called, if some were sized alone: `month` or `day`."""
    costs: dict[str, float] = field(default_factory=dict)
    """The objective by kind."""
    storage_operation: np.ndarray | None = None
    """That kind of cost, by store."""
    bounds: tuple[tuple[float, float, float], ...] = ()
    """Seconds, lower bound and objective, as they closed."""
    break_even_share: np.ndarray | None = None
    trajectory: Trajectory | None = field(default=None, repr=False)
    scenario_digest: str | None = field(default=None, repr=False)
    """Of the scenarios that it was made from. Their future is known to it; no other's is."""
    fingerprint: str | None = field(default=None, repr=False)
    """Of those scenarios, the system and the sizes, which its costs and trajectory rest on."""
    system: System | None = field(default=None, repr=False)

    def made_from(self, case: Case, schedules: Sequence[Schedule] = ()) -> "Plan":
        """The plan, tied to its case and to the operation with which it was priced."""
        return replace(
            self,
            trajectory=Trajectory.of(case, self.sizes, schedules) if schedules else None,
            scenario_digest=case.digest,
            fingerprint=self._fingerprint(case),
            system=case.system,
        )

    def is_for(self, case: Case) -> bool:
        """Whether nothing that it rests on has changed since."""
        return self.fingerprint == self._fingerprint(case)

    def _fingerprint(self, case: Case) -> str:
        sizes = [(values + 0.0).tolist() for values in vars(self.sizes).values()]
        about = f"{case.digest} {case.system.model_dump_json()} {sizes} {case.risk!r}"
        return sha256(about.encode()).hexdigest()

    @property
    def storage(self) -> pd.DataFrame:
        """Each store by its name, with the columns of `storage.csv`."""
        return storage_table(self._system, self.sizes, self.break_even_share).set_index("name")

    @property
    def lines(self) -> pd.DataFrame:
        """Each line by its name, with the columns of `lines.csv`."""
        return lines_table(self._system, self.sizes).set_index("name")

    @property
    def renewables(self) -> pd.DataFrame:
        """Each farm by its name, with the columns of `renewables.csv`."""
        return renewables_table(self._system, self.sizes).set_index("name")

    @property
    def generators(self) -> pd.DataFrame:
        """Each unit by its name, with the columns of `generators.csv`."""
        return generators_table(self._system, self.sizes).set_index("name")

    @property
    def _system(self) -> System:
        if self.system is None:
            raise StoreplanError("This plan does not know its system, so it has only `sizes`.")
        return self.system

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.lower_bound is None:
            return None
        return relative_gap(self.objective, self.lower_bound)

    def write(self, path: str | Path) -> None:
        def plain(value: Any) -> Any:
            if isinstance(value, np.ndarray):
                return value.tolist()
            if isinstance(value, System):
                return value.model_dump(mode="json")
            return value.packed() if isinstance(value, Trajectory) else vars(value)

        write_text(path, json.dumps(self, default=plain))

    @classmethod
    def read(cls, path: str | Path) -> Self:
        return cls.from_json(json.loads(Path(path).read_text(encoding="utf-8")))

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        def floats(values: Any) -> np.ndarray:
            return np.array(values, dtype=float)

        readers: dict[str, Callable[[Any], Any]] = {
            "sizes": lambda sizes: Sizes(**{key: floats(each) for key, each in sizes.items()}),
            "status": Status,
            "proof": Proof,
            "bounds": lambda rows: tuple(map(tuple, rows)),
            "storage_operation": floats,
            "break_even_share": floats,
            "trajectory": Trajectory.unpacked,
            "system": System.model_validate,
        }
        known = {each.name: data[each.name] for each in fields(cls) if each.name in data}
        known |= {
            key: read(known[key]) for key, read in readers.items() if known.get(key) is not None
        }
        return cls(**known)
