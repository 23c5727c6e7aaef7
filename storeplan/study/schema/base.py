"""What every section of a study shares: strictness and the kinds of value."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

NO_LIMIT = 1e9
"""A limit from here up is none. Left in as a bound, it can make a solver's presolve go wrong."""


class Section(BaseModel):
    """A frozen part of a study that refuses unknown keys. Docstrings feed the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    def non_default(self, *keys: str) -> list[str]:
        """Which of these keys, or else of all, differ from their defaults."""
        fields = type(self).model_fields
        return [key for key in keys or fields if getattr(self, key) != fields[key].default]


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Amount = Annotated[float, Field(ge=0)]
Price = float | Name
"""A number of either sign, or the name of a series."""
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Count = Annotated[int, Field(ge=1)]


class Named(Section):
    name: Name
    """Unique in its table."""


class AtBus(Named):
    bus: Name
    """Where it is connected."""


class Namesake(Section):
    """A row that says more about the system's row of the same name."""

    name: Name
    """As in the system."""


def listed(given: str | tuple[str, ...] | None) -> tuple[str, ...]:
    """The value of a key that takes one name or several."""
    return (given,) if isinstance(given, str) else given or ()
