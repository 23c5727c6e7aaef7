"""Sections with keys whose default depends on the rest of the study."""

from typing import Annotated, Any, ClassVar, Self

from storeplan.study.schema.base import Name, Section
from storeplan.study.schema.roles import LABEL


class Deriving(Section):
    """A section that remembers which of its keys were left out, and so are our choice."""

    DERIVABLE: ClassVar[tuple[str, ...]] = ()

    derived: Annotated[tuple[Name, ...], LABEL] = ()
    """Do not write this. Loading notes here which keys it derived from the rest of the study."""

    def leaves_out(self, key: str) -> bool:
        """Whether the key has neither been written nor derived yet."""
        return key not in self.model_fields_set

    def with_derived(self, **values: Any) -> Self:
        """A copy with these values for those of the keys that are left out."""
        new = {key: value for key, value in values.items() if self.leaves_out(key)}
        derived = tuple(key for key in self.DERIVABLE if key in new or key in self.derived)
        return self.model_copy(update=new | {"derived": derived}) if new else self


def forget_derived(dumped: dict[str, Any]) -> None:
    """Take the derived keys out of a dumped section, so that they are derived anew."""
    for key in dumped.pop("derived", ()):
        dumped.pop(key, None)
