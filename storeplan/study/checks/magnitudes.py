"""Warnings of values that are implausible beside the study's series."""

from collections.abc import Iterator

from storeplan.errors import StudyWarning
from storeplan.study.schema.study import Study
from storeplan.study.unserved import Series


def magnitude_warnings(study: Study, series: Series) -> Iterator[StudyWarning]:
    system = study.system
    bought = (series.get(str(link.import_price)) for link in system.connections)
    dearest = max((float(prices.max()) for prices in bought if prices is not None), default=0.0)
    if (
        system.loads
        and "unserved_cost" not in system.chosen_prices
        and system.unserved_cost < dearest
    ):
        yield StudyWarning(
            "system.unserved_cost",
            f"{system.unserved_cost:g} is below the highest import_price of {dearest:g}, so demand "
            "is shed though it could be met. Leave the key out if all demand must be met.",
        )
