"""The sizes that can grow: which table holds each, and which keys price it."""

from dataclasses import dataclass
from typing import Any

from storeplan.study.schema.storage import Storage


@dataclass(frozen=True)
class Growable:
    table: str
    dimension: str
    """Of `System.names`."""
    stem: str
    """Its keys of cost begin with this."""

    def cost_keys(self, row: Any) -> list[str]:
        """The cost per year comes first."""
        endings = ("cost", "overnight_cost", "om_cost", "cost_per_km")
        return [key for end in endings if hasattr(row, key := f"{self.stem}_{end}")]

    def grows(self, row: Any) -> bool:
        """Whether this size of the row is a decision."""
        if isinstance(row, Storage):
            return not row.existing and (self.stem != "charge_power" or row.rates_charging_apart)
        if self.stem == "import_expansion" and not row.is_limited("import"):
            return False
        keys = row.non_default(*self.cost_keys(row))
        return any(not key.endswith("_om_cost") for key in keys)

    def at_price(self, row: Any, price: float | None) -> Any:
        """The row with this cost per year in place of all others. With None it has none."""
        fields, (yearly, *others) = type(row).model_fields, self.cost_keys(row)
        return row.model_copy(update={key: fields[key].default for key in others} | {yearly: price})


GROWABLE = {
    "power_mw": Growable("storage", "store", "power"),
    "energy_mwh": Growable("storage", "store", "energy"),
    "charge_mw": Growable("storage", "store", "charge_power"),
    "unit_mw": Growable("generators", "generator", "expansion"),
    "scale": Growable("renewables", "renewable", "expansion"),
    "line_mw": Growable("lines", "line", "expansion"),
    "import_mw": Growable("connections", "connection", "import_expansion"),
    "export_mw": Growable("connections", "connection", "export_expansion"),
}
"""By the size's name in a plan."""


def growing_sizes(table: str, row: Any) -> list[str]:
    return [size for size, each in GROWABLE.items() if each.table == table and each.grows(row)]
