"""A link to an outside grid or market."""

import math
from typing import Annotated, Literal

from storeplan.study.schema.adequacy import Repairable
from storeplan.study.schema.base import NO_LIMIT, Amount, AtBus, Price
from storeplan.study.schema.finance import Financed
from storeplan.study.schema.roles import (
    DATA,
    INVESTMENT,
    INVESTMENT_COST,
    LABEL,
    RUNNING_COST,
    SERIES,
)
from storeplan.study.schema.tariff import Tariff

Direction = Literal["import", "export"]
DIRECTIONS: tuple[Direction, ...] = ("import", "export")


class Connection(Repairable, Financed, AtBus):
    """A link to an outside grid or market, which takes its prices as given."""

    import_mw: Annotated[Amount | None, INVESTMENT] = None
    """Most import. Default: no limit, or 0 if the limit has an expansion cost."""
    export_mw: Annotated[Amount, INVESTMENT] = 0.0
    """Most export. Needed if exports have a price. Import and export never run at once."""
    import_price: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh bought: a number of either sign, or the name of a series. Needed unless a
    `tariff` has energy rates."""
    export_price: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh sold: a number of either sign, or the name of a series."""
    intraday_price: Annotated[Price | None, LABEL, RUNNING_COST, SERIES] = None
    """Per MWh of a change to the position that each dispatch window fixes at the two prices above.
    The operator trades on it. Sizing does not count on it. See [Forecasts](forecasts.md)."""
    imbalance_price: Annotated[Price | None, LABEL, RUNNING_COST, SERIES] = None
    """In place of `intraday_price`: a price for those changes that shows only afterwards."""
    deviation_cost: Annotated[Amount, LABEL, RUNNING_COST] = 0.0
    """Per MWh by which the flow departs from the position, either way, on top of any price."""
    demand_charge: Annotated[Amount, DATA] = 0.0
    """Per MW of each local calendar month's highest import."""
    tariff: Annotated[Tariff | None, DATA] = None
    import_expansion_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MW added to `import_mw` and year. Makes that limit a decision."""
    export_expansion_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MW added to `export_mw` and year. Makes that limit a decision."""
    import_expansion_overnight_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MW added to `import_mw`, paid once."""
    export_expansion_overnight_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MW added to `export_mw`, paid once."""
    import_expansion_om_cost: Annotated[Amount, INVESTMENT_COST] = 0.0
    """Upkeep per MW added to `import_mw` and year."""
    export_expansion_om_cost: Annotated[Amount, INVESTMENT_COST] = 0.0
    """Upkeep per MW added to `export_mw` and year."""
    max_import_mw: Annotated[Amount | None, INVESTMENT] = None
    """The largest import limit after expansion."""
    max_export_mw: Annotated[Amount | None, INVESTMENT] = None
    """The largest export limit after expansion."""
    reserve_up_price: Annotated[Price | None, RUNNING_COST, SERIES] = None
    """Per MW of upward reserve that the stores at its bus sell for an hour. Default: no market."""
    reserve_down_price: Annotated[Price | None, RUNNING_COST, SERIES] = None
    """The same downward. Both must be sustained for `reserves.sustain_hours`, by default 1."""

    @property
    def sells_reserve(self) -> bool:
        return self.reserve_up_price is not None or self.reserve_down_price is not None

    @property
    def second_price(self) -> float | str | None:
        return self.imbalance_price if self.intraday_price is None else self.intraday_price

    @property
    def holds_position(self) -> bool:
        """Whether a change to what a window planned has a price of its own."""
        return self.second_price is not None or self.deviation_cost > 0

    @property
    def is_billed(self) -> bool:
        """Whether anything is charged by the calendar."""
        return bool(self.tariff or self.demand_charge)

    @property
    def bills_demand(self) -> bool:
        return bool(self.demand_charge or (self.tariff and self.tariff.demand))

    @property
    def nets(self) -> bool:
        return self.tariff is not None and self.tariff.export == "net_metering"

    def is_limited(self, direction: Direction) -> bool:
        return direction == "export" or self.existing_mw(direction) < NO_LIMIT

    def grows(self, direction: Direction) -> bool:
        """Whether its limit that way has an expansion cost."""
        keys = (f"{direction}_expansion_{form}" for form in ("cost", "overnight_cost"))
        return any(getattr(self, key) is not None for key in keys)

    def expansion_cost(self, direction: Direction) -> float | None:
        """Per added MW and year, with upkeep."""
        return self.yearly_cost_of(f"{direction}_expansion") if self.grows(direction) else None

    def existing_mw(self, direction: Direction) -> float:
        """The limit before any expansion, which may be infinite."""
        given = self.import_mw if direction == "import" else self.export_mw
        if given is None:
            return 0.0 if self.grows("import") else math.inf
        return given

    def largest_mw(self, direction: Direction) -> float:
        """The limit after the most expansion that is allowed, which may be infinite."""
        if not self.grows(direction):
            return self.existing_mw(direction)
        most = self.max_import_mw if direction == "import" else self.max_export_mw
        return math.inf if most is None else most
