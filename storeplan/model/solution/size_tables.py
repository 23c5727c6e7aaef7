"""The sizes of each kind of asset as a table."""

import numpy as np
import pandas as pd

from storeplan.model.sizes import Sizes, investment_costs, prices
from storeplan.study.schema.system import System


def storage_table(
    system: System, sizes: Sizes, break_even_share: np.ndarray | None = None
) -> pd.DataFrame:
    stores, price = system.stores, prices(system)
    share = np.full(len(stores), np.nan) if break_even_share is None else break_even_share
    return pd.DataFrame(
        {
            "name": [store.name for store in stores],
            "bus": [store.bus for store in stores],
            "power_mw": sizes.power_mw,
            "energy_mwh": sizes.energy_mwh,
            "technology": [store.technology for store in stores],
            "existing": [store.existing for store in stores],
            "annual_cost": investment_costs(system, sizes)["storage"],
            "break_even_share": share,
            "break_even_power_cost": share * price["power_mw"],
            "break_even_energy_cost": share * price["energy_mwh"],
            "charge_power_mw": sizes.charging_mw(stores) * [store.can_charge for store in stores],
        }
    )


def lines_table(system: System, sizes: Sizes) -> pd.DataFrame:
    return pd.DataFrame(
        {key: [getattr(line, key) for line in system.lines] for key in ("name", "bus0", "bus1")}
        | {
            "capacity_mw": sizes.line_mw,
            "added_mw": sizes.line_mw - Sizes.today(system).line_mw,
            "annual_cost": investment_costs(system, sizes)["lines"],
        }
    )


def renewables_table(system: System, sizes: Sizes) -> pd.DataFrame:
    farms = system.renewables
    return pd.DataFrame(
        {
            "name": [farm.name for farm in farms],
            "bus": [farm.bus for farm in farms],
            "technology": [farm.technology or farm.series for farm in farms],
            "scale": sizes.scale,
            "added_scale": sizes.scale - Sizes.today(system).scale,
            "annual_cost": investment_costs(system, sizes)["renewables"],
        }
    )


def generators_table(system: System, sizes: Sizes) -> pd.DataFrame:
    units = system.units
    return pd.DataFrame(
        {
            "name": [unit.name for unit in units],
            "bus": [unit.bus for unit in units],
            "technology": [unit.technology or unit.name for unit in units],
            "capacity_mw": sizes.capacity_mw(units),
            "added_mw": sizes.capacity_mw(units) - Sizes.today(system).unit_mw,
            "annual_cost": investment_costs(system, sizes).get("generators", np.zeros(len(units))),
        }
    )


def connections_table(system: System, sizes: Sizes) -> pd.DataFrame:
    """An import without a limit has none in the table."""
    connections, today = system.connections, Sizes.today(system)
    limited = [each.is_limited("import") for each in connections]
    return pd.DataFrame(
        {
            "name": [each.name for each in connections],
            "bus": [each.bus for each in connections],
            "import_mw": np.where(limited, sizes.import_mw, np.nan),
            "export_mw": sizes.export_mw,
            "added_import_mw": sizes.import_mw - today.import_mw,
            "added_export_mw": sizes.export_mw - today.export_mw,
            "annual_cost": investment_costs(system, sizes).get("connections", np.zeros(0)),
        }
    )
