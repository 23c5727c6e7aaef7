"""The mesh of a system in which lines, farms or units for the period are decisions too.

They tie the scenarios together, so each size of the candidate is one joint solve. Its result stands
for every scenario, and counts what they cost to build as part of the operating cost.
"""

from hashlib import sha256

from storeplan.errors import InfeasibleError, InputError
from storeplan.lp.solution import Status
from storeplan.methods.search.mesh import Mesh, ScenarioCost, Size
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.system import System

OTHER_SIZES = ("line_mw", "scale", "unit_on", "import_mw", "export_mw", "unit_mw")


def other_decisions(system: System) -> list[str]:
    """All that the first stage decides, apart from the stores."""
    found = [f'the line "{line.name}"' for line in system.lines if line.expandable]
    found += [f'the farm "{f.name}"' for f in system.renewables if f.expansion_cost is not None]
    found += [f'the unit "{unit.name}"' for unit in system.generators if unit.expandable]
    for connection in system.connections:
        if (
            connection.import_expansion_cost is not None
            or connection.export_expansion_cost is not None
        ):
            found.append(f'the connection "{connection.name}"')
    return found + [f'the unit "{u.name}"' for u in system.generators if u.commitment == "period"]


class JointMesh(Mesh):
    def estimate(self, size: Size) -> float:
        return self.expected(size)[0]

    def _solve(self, size: Size) -> list[ScenarioCost]:
        case, settings = self.case, self._settings
        if (case.weights < 0).any():
            raise InputError(
                f"invest.method: search cannot size {other_decisions(case.system)[0]} on a point "
                "estimate, whose scenarios must be solved apart. Give it a fixed size, or choose "
                "another scenarios.method."
            )
        *existing, candidate = case.stores
        charging = size[0] if candidate.rates_charging_apart else None
        built = candidate.model_copy(
            update={"power_mw": size[0], "energy_mwh": size[1], "charge_power_mw": charging}
        )
        # The search counts payments for capacity with the investment.
        stores = tuple(
            each.model_copy(update={"capacity_payment": 0.0}) for each in (*existing, built)
        )
        joint = Joint(
            gap=settings.target_gap, time_limit_seconds=settings.time_limit_seconds, branch=True
        )
        try:
            plan = size_jointly(
                case.with_system(storage=stores), joint, self._solver, self._threads
            )
        except InfeasibleError:
            return []
        assert plan.objective is not None
        bound = -float("inf") if plan.lower_bound is None else plan.lower_bound
        others = {name: getattr(plan.sizes, name).tolist() for name in OTHER_SIZES}
        stopped = plan.status is Status.TIME_LIMIT
        found = ScenarioCost(
            plan.objective / case.per_year, bound / case.per_year, [], stopped, others
        )
        return [found] * len(case.names)

    def _digest(self, size: Size) -> str:
        """Here the other investment costs matter too."""
        others = self.case.system.model_dump_json(
            include={"lines", "renewables", "buses", "connections", "generators"}
        )
        return sha256((super()._digest(size) + others).encode()).hexdigest()[:24]
