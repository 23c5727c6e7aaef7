"""Rules on what may be built together."""

from typing import Literal

from storeplan.study.schema.base import Amount, Name, Named, Section, listed

SIZE_OF = {
    "power_mw": ("store", "power_mw"),
    "energy_mwh": ("store", "energy_mwh"),
    "charge_power_mw": ("store", "charge_mw"),
    "capacity_mw": ("generator", "unit_mw"),
    "scale": ("renewable", "scale"),
    "line_mw": ("line", "line_mw"),
    "import_mw": ("connection", "import_mw"),
    "export_mw": ("connection", "export_mw"),
}
"""By a size's name in a study: the kind of asset that has it, and its name in the model."""


class TechnologyLimit(Section):
    """How much of a technology must or may stand, with what exists. A `fixed` plan may break it."""

    technology: Name
    """As the rows give it. A generator or a store without one counts under its row's name, and a
    renewable under its series."""
    bus: Name | tuple[Name, ...] | None = None
    """Count only what is at this bus, or at these together. Default: everywhere."""
    min_mw: Amount | None = None
    """The least of generators' capacity, renewables' `scale` and stores' power together."""
    max_mw: Amount | None = None
    """The most of those."""
    min_mwh: Amount | None = None
    """The least of stores' energy."""
    max_mwh: Amount | None = None
    """The most of that."""

    def counts(self, technology: str | None, bus: object) -> bool:
        return technology == self.technology and (self.bus is None or bus in listed(self.bus))


class SizeTerm(Section):
    """A factor times the whole size of an asset, with what exists."""

    name: Name
    """The asset. A storage row at several buses stands for the sum of its stores."""
    size: Literal[
        "power_mw",
        "energy_mwh",
        "charge_power_mw",
        "capacity_mw",
        "scale",
        "line_mw",
        "import_mw",
        "export_mw",
    ]
    """The first three are a store's. Then a generator's, a renewable's, a line's rating, and a
    connection's limits."""
    factor: float = 1.0
    """Of either sign."""


class SizeRelation(Named):
    """A linear relation between sizes. A `fixed` plan may break it."""

    terms: tuple[SizeTerm, ...]
    """They are summed."""
    at_least: float | None = None
    """The sum's least value."""
    at_most: float | None = None
    """Its greatest."""
    equals: float | None = None
    """In place of both."""
