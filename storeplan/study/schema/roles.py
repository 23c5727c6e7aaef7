"""What a key is for. Code that needs a list of keys derives it from these marks.

A key without a mark shapes the operating problem. That is the safe reading: a forgotten mark costs
a matrix that is built once too often, never a key that is dropped.
"""

from collections.abc import Callable
from enum import Enum
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel

Row = TypeVar("Row", bound=BaseModel)


class Role(Enum):
    LABEL = "is read only by the report, or by an assessment of the finished plan"
    INVESTMENT = "limits or fixes what is built"
    INVESTMENT_COST = "prices what is built"
    RUNNING_COST = "prices operation, and so enters the cost vector but not the matrix"
    DATA = "is filled into a built problem, as the series are"
    SERIES = "may name a series"
    OUTAGE = "says how equipment fails, which only the assessment of adequacy reads"


LABEL, INVESTMENT, INVESTMENT_COST, RUNNING_COST, DATA, SERIES, OUTAGE = Role


@cache
def keys_with(section: type[BaseModel], *roles: Role) -> tuple[str, ...]:
    """The keys that have any of these roles."""
    fields = section.model_fields.items()
    return tuple(key for key, field in fields if any(role in field.metadata for role in roles))


def changed(section: Row, roles: tuple[Role, ...], change: Callable[[Any, Any], Any]) -> Row:
    """A copy in which each marked key, at any depth, is `change(its value, its default)`."""
    marked, update = keys_with(type(section), *roles), {}
    for key, field in type(section).model_fields.items():
        value = getattr(section, key)
        if key in marked:
            update[key] = change(value, "" if field.is_required() else field.default)
        elif isinstance(value, BaseModel):
            update[key] = changed(value, roles, change)
        elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
            update[key] = tuple(changed(row, roles, change) for row in value)
    return section.model_copy(update=update)


def at_defaults(section: Row, *roles: Role) -> Row:
    return changed(section, roles, lambda _, default: default)


def signs_only(section: Row, *roles: Role) -> Row:
    """Each marked cost becomes 1, 0 or -1, since merely having one can change the problem.

    A series counts as -1, because it may be negative.
    """

    def sign(value: float | str | None, _: object) -> float | None:
        if isinstance(value, str):
            return -1.0
        return None if value is None else float((value > 0) - (value < 0))

    return changed(section, roles, sign)


def unknown_keys(row: BaseModel, known: str, *roles: Role) -> list[str]:
    """The keys that `row` sets to other than their default, apart from `known` and these roles.

    A shortcut lists in `known`, parted by spaces, the keys that its argument covers, and stands
    aside if any other is set. Forgetting a new key then costs time, never a proof. Labels and
    outage data are always passed over, since no optimisation reads them.
    """
    covered = {*known.split(), *keys_with(type(row), LABEL, OUTAGE, *roles)}
    return [
        key
        for key, field in type(row).model_fields.items()
        if key not in covered and getattr(row, key) != field.get_default(call_default_factory=True)
    ]
