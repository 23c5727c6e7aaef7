"""The reserve that a system sells, whether written as services or as a connection's prices."""

from typing import Self

from storeplan.study.schema.requirements import Reserves
from storeplan.study.schema.service import Service
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system_keys import SystemKeys


class SystemServices(SystemKeys):
    @property
    def sells_reserve(self) -> bool:
        return bool(self.services) or any(each.sells_reserve for each in self.connections)

    @property
    def all_services(self) -> tuple[Service, ...]:
        """With a row for each reserve price of a connection, and each with its hours to sustain."""
        short = (
            Service(name=f"{link.name} {way}", connection=link.name, direction=way, price=price)
            for link in self.connections
            for way in ("up", "down")
            if (price := getattr(link, f"reserve_{way}_price")) is not None
        )
        usual = {"sustain_hours": (self.reserves or Reserves()).sustain_hours}
        return tuple(
            row.model_copy(update=usual) if row.sustain_hours is None else row
            for row in (*self.services, *short)
        )

    def with_services_written_out(self) -> Self:
        """The same system, in the one form that the model knows."""
        if self.reserves and self.all_services == self.services:
            return self
        unpriced = dict.fromkeys(("reserve_up_price", "reserve_down_price"))
        return self.model_copy(
            update={
                "services": self.all_services,
                "connections": tuple(row.model_copy(update=unpriced) for row in self.connections),
                "reserves": self.reserves or Reserves(),
            }
        )

    def services_of(self, store: Storage) -> list[Service]:
        """Those that a single store may sell."""
        own = {link.name for link in self.connections if link.bus == store.bus}
        return [row for row in self.services if store.offers_reserve and row.connection in own]

    @property
    def called_stores(self) -> list[Storage]:
        """The stores whose level a service can move."""
        if not any(service.called_share for service in self.services):
            return []
        return [s for s in self.stores if any(row.called_share for row in self.services_of(s))]
