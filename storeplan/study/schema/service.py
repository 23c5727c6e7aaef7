"""A reserve product that stores sell."""

from typing import Annotated, Literal

from storeplan.study.schema.base import Amount, Name, Named, Positive, Price, Share
from storeplan.study.schema.roles import DATA, RUNNING_COST, SERIES


class Service(Named):
    """A product that the stores at a connection's bus may sell. Services add up."""

    connection: Name
    """Through which it is sold. Its limits hold with every service fully called."""
    direction: Literal["up", "down", "both"]
    """`up` is held ready to deliver and `down` to take in. `both` holds one amount each way."""
    price: Annotated[Price, RUNNING_COST, SERIES]
    """Per MW held and hour: a number, or the name of a series."""
    block_hours: Positive | None = None
    """The amount is constant in blocks of this length, counted from local midnight. Blocks of a
    week begin on Monday. Default: one step."""
    sustain_hours: Amount | None = None
    """How long the level must sustain the amount, at the start and the end of every step.
    Default: `reserves.sustain_hours`, which is 1 unless it is given."""
    max_mw: Annotated[Amount | Name | None, DATA, SERIES] = None
    """The most that the market takes: a number, or the name of a series. Default: no limit."""
    called_share: Share = 0.0
    """The share of the amount that is called on average, in each of its directions. That energy
    moves the level, and counts as cycling."""
    called_up_price: Annotated[Price | None, RUNNING_COST, SERIES] = None
    """Earned per MWh that is called upward. Needed if an upward service is called; 0 is a price."""
    called_down_price: Annotated[Price | None, RUNNING_COST, SERIES] = None
    """Paid per MWh that is called downward, and earned if negative. Needed likewise."""

    def holds(self, way: str) -> bool:
        return self.direction in (way, "both")
