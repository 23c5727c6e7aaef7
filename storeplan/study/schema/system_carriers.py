"""What follows from a system's carriers: its converters, and where reserve can be held."""

from itertools import compress
from typing import Self

from storeplan.study.schema.assets import (
    Generator,
    Output,
)
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system_keys import SystemKeys


class SystemCarriers(SystemKeys):
    @property
    def ports(self) -> list[tuple[int, Output]]:
        """Each output of a converter, with that unit's number."""
        return [(i, output) for i, unit in enumerate(self.units) for output in unit.outputs]

    @property
    def loaded_buses(self) -> set[str]:
        return {load.bus for load in self.loads} | {load.bus for load in self.flexible_loads}

    @property
    def couples_sectors(self) -> bool:
        """Whether it converts energy, or serves demand for a second carrier."""
        main = set(self.buses_of(self.main_carrier))
        others = len(main) < len(self.buses) and not self.loaded_buses <= main
        return others or any(unit.outputs for unit in self.generators)

    @property
    def reserve_buses(self) -> list[str]:
        """Those whose demand needs reserve, and whose units and stores can hold it."""
        if self.couples_sectors:
            return self.buses_of(self.main_carrier)
        return [bus.name for bus in self.buses]

    def with_possible_offers(self) -> Self:
        """The same system, in which converters and other carriers offer no reserve."""
        buses, tables = self.reserve_buses, {}
        offering: dict[str, tuple[Generator | Storage, ...]]
        offering = {"generators": self.units, "storage": self.stores}
        for table, rows in offering.items():
            unable = [row.bus not in buses or bool(getattr(row, "outputs", ())) for row in rows]
            if any(row.offers_reserve for row in compress(rows, unable)):
                tables[table] = tuple(
                    row.model_copy(update={"offers_reserve": False}) if out else row
                    for row, out in zip(rows, unable, strict=True)
                )
        return self.model_copy(update=tables) if tables else self
