"""A study's own variables, constraints and costs, written in Python."""

from pathlib import Path
from typing import Annotated

from storeplan.study.schema.base import Name, Section
from storeplan.study.schema.roles import SERIES


class Custom(Section):
    """A function that extends the model. See [Your own constraints](constraints.md)."""

    module: Path
    """A `.py` file. It runs whenever the study is solved, so use only one that you trust."""
    function: Name = "extend"
    """The function in it that is given the model."""
    parameters: dict[Name, float] = {}
    """Numbers that the function can read, and that a sweep or an alternative can change."""
    series: Annotated[tuple[Name, ...], SERIES] = ()
    """The series that it reads."""
    absent: tuple[tuple[Name, Name], ...] = ()
    """Do not write this. It notes the kind and name of each candidate that a baseline lacks."""

    def __hash__(self) -> int:
        return hash(self.model_dump_json())
