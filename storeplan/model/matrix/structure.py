"""A system stripped of the keys that do not matter to some part of the work, as a key to caches."""

from collections.abc import Callable
from typing import Any

from storeplan.study.schema.roles import (
    DATA,
    INVESTMENT,
    INVESTMENT_COST,
    LABEL,
    RUNNING_COST,
    at_defaults,
    signs_only,
)
from storeplan.study.schema.system import System
from storeplan.study.schema.tariff import Tariff


def without_investment_costs(system: System) -> System:
    """Systems that agree in this have the same decisions and the same operating costs."""
    written_out = system.model_copy(update={"storage": system.stores})  # with their prepaid cycles
    return signs_only(written_out, INVESTMENT_COST)


def matrix_structure(system: System) -> System:
    """Systems that agree in this have the same operating matrix."""
    bare = at_defaults(signs_only(system, RUNNING_COST), LABEL, DATA, INVESTMENT, INVESTMENT_COST)

    def marked(table: str, marks: Callable[[Any], dict[str, Any]]) -> tuple:
        rows = zip(getattr(bare, table), getattr(system, table), strict=True)
        return tuple(row.model_copy(update=marks(given)) for row, given in rows)

    # Some of what was stripped decides whether a column exists. One key of each row keeps that.
    tables = {
        "generators": marked(
            "generators", lambda row: {"expansion_cost": 1.0 if row.expandable else None}
        ),
        "lines": marked(
            "lines",
            lambda row: {
                "expansion_cost": 1.0 if row.expandable else None,
                "max_capacity_mw": row.max_capacity_mw if row.loss_factor else None,
            },
        ),
        "storage": marked(
            "storage",
            lambda row: {
                "charge_power_cost": 1.0 if row.rates_charging_apart else None,
                "boundary": "cyclic" if row.cyclic else "empty",
                "inflow": None if row.inflow is None else 1.0,
            },
        ),
        "connections": marked(
            "connections",
            lambda row: {
                "import_mw": 1.0 if row.is_limited("import") else None,
                "tariff": Tariff(export="net_metering") if row.nets else None,
            },
        ),
    }
    return bare.model_copy(update=tables)
