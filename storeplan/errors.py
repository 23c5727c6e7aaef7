"""The errors that are shown to the user as a message, without a traceback."""

from dataclasses import dataclass


class StoreplanError(Exception):
    """Something the user can act on. The message says where, what, and what to do."""


class InputError(StoreplanError):
    """A study, a table or a series is wrong or ambiguous."""


class SolveError(StoreplanError):
    """A solve gave no usable answer, or its answer failed the audit."""


class UnboundedError(SolveError):
    def __init__(self) -> None:
        super().__init__(
            "The linear relaxation's cost falls without limit as more is built, so no plan can be "
            "proven best. Limit what may be built, as with max_power_mw or max_scale, or limit "
            "what may be bought and sold."
        )


class InfeasibleError(SolveError):
    """It is proven that no plan, or no schedule at the given sizes, meets the study."""


class InputWarning(UserWarning):
    """The category under which the public API issues a `StudyWarning`."""


@dataclass(frozen=True)
class StudyWarning:
    """A valid input that looks odd. It stops nothing, and is stored with the results."""

    key: str
    """Where in the study it stands, such as `system.storage` or `series.demand`."""
    text: str
    """What looks odd, and the cure."""

    def __str__(self) -> str:
        return f"{self.key}: {self.text}"
