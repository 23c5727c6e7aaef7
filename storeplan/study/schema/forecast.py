"""How an operator foresees a series."""

from typing import Literal, Self

from pydantic import model_validator

from storeplan.study.schema.base import Name, Section


class Forecast(Section):
    """How the operator foresees one series. See [Forecasts](forecasts.md)."""

    method: Literal["persistence", "given", "fitted"]
    """`persistence` repeats the last 24 hours before a window. `given` takes another series.
    `fitted` is a regression on the values before the window."""
    series: Name | None = None
    """For `given`: the series that holds the forecast, such as a published day-ahead one."""
    using: tuple[Name, ...] = ()
    """For `fitted`: series that are known in advance and help to explain this one, such as
    published forecasts of wind and solar for a price."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.method == "given" and self.series is None:
            raise ValueError("method given needs series: name the one that holds the forecast")
        if self.method != "given" and self.series is not None:
            raise ValueError("series applies only to method given. Give that, or remove series")
        if self.method != "fitted" and self.using:
            raise ValueError("using applies only to method fitted. Give that, or remove using")
        return self

    @property
    def sources(self) -> tuple[str, ...]:
        """The other series that it reads ahead."""
        return self.using if self.series is None else (self.series,)
