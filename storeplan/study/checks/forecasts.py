"""Forecasts and second prices, against the rest of the study."""

from collections.abc import Iterator

from storeplan.study.foreseen import efficiency_series
from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake, suggestion
from storeplan.study.schema.methods import Monthly
from storeplan.study.schema.study import Study

FORECAST: Address = ("dispatch", "forecast")


def forecast_mistakes(study: Study) -> Iterator[Mistake]:
    forecasts = study.dispatch.forecast
    for name, forecast in forecasts.items():
        here: Address = (*FORECAST, name)
        if name not in study.series and name not in study.scenarios.made_series():
            cure = suggestion(name, study.series, "Or add it under series.")
            yield Mistake(here, f'"{name}" is not a series. {cure}', (("series", name),))
        if name in efficiency_series(study.system):
            text = (
                f'"{name}" is a converter\'s efficiency, which the operator must know over each '
                "window. Remove its forecast."
            )
            yield Mistake(here, text)
        place: Address = (*here, "using" if forecast.using else "series")
        for source in forecast.sources:
            if source not in study.series:
                cure = suggestion(source, study.series, "Or add it under series.")
                yield Mistake(place, f'"{source}" is not a series. {cure}', (("series", source),))
            elif source in forecasts and (source != name or forecast.using):
                text = (
                    f'"{source}" would be read in advance, but it is forecast itself. Name a '
                    "series that is known before each window."
                )
                yield Mistake(place, text)
            elif study.scenarios.method in ("markov", "point_estimate") and source != name:
                text = (
                    f'scenarios of method {study.scenarios.method} do not keep "{source}" linked '
                    f'to "{name}". Use observed, given, bootstrap or synthetic ones.'
                )
                yield Mistake(place, text, (("scenarios", "method"),))
    if study.dispatch.end_target == "plan" and study.dispatch.lacks_foresight(study.system):
        text = (
            "end_target: plan aims for levels that were chosen with knowledge of the future. With "
            "forecasts or an intraday price, give a share or remove it."
        )
        yield Mistake(("dispatch", "end_target"), text, (FORECAST,))
    yield from _second_prices(study)


def idle_forecasts(study: Study) -> Iterator[Mistake]:
    """The keys of forecasts that this study would not act on."""
    uses = {(address[-1], name) for address, name, _ in study.system.series_uses()}
    for name in study.dispatch.forecast:
        if not (keys := {key for key, used in uses if used == name}):
            text = f'the system does not use "{name}", so its forecast changes nothing. Remove it.'
            yield Mistake((*FORECAST, name), text)
        elif keys == {"imbalance_price"}:
            text = (
                f'"{name}" is an imbalance price, which the operator never sees. Remove this, or '
                "give it as intraday_price to trade on it."
            )
            yield Mistake((*FORECAST, name), text)


def _second_prices(study: Study) -> Iterator[Mistake]:
    apart = isinstance(study.invest, Monthly) and study.invest.combine == "apart"
    never_off_plan = not (study.dispatch.forecast or study.dispatch.compare_forecasts)
    for n, row in enumerate(study.system.connections):
        here: Address = ("system", "connections", n)
        keys = [
            key for key in ("intraday_price", "imbalance_price") if getattr(row, key) is not None
        ]
        if len(keys) > 1:
            text = "a connection has one second price. Give intraday_price or imbalance_price."
            yield Mistake((*here, keys[1]), text, ((*here, keys[0]),))
        if not row.holds_position:
            continue
        key = keys[0] if keys else "deviation_cost"
        if row.nets:
            why = "net metering settles no single step. Give export: net_billing"
        elif apart:
            why = "combine: apart operates no windows. Use another combine"
        elif key != "intraday_price" and never_off_plan:
            why = "an operator with foresight never departs from it. Give dispatch.forecast"
        else:
            continue
        yield Mistake((*here, key), f"{key} prices changes to a position, but {why}, or remove it.")
