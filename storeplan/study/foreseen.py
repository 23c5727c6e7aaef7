"""Which studies flatter storage by knowing the future, and which of their series nobody knows."""

from storeplan.study.schema.system import System

LEAST_FITTED_DAYS = 28
"""Over a shorter period, the days in which a forecast is still learning would decide the result."""
MARKETS = ("connections", "services")
"""The tables whose prices are a market's."""
WEATHER_AND_LOAD = (("loads", "series"), ("renewables", "series"), ("storage", "inflow"))


def market_series(system: System) -> set[str]:
    """The prices that an operator trades on. It never sees an imbalance price."""
    return {
        name
        for address, name, is_price in system.series_uses()
        if is_price and address[0] in MARKETS and address[-1] != "imbalance_price"
    }


def rests_on_foresight(system: System) -> bool:
    """Whether income rests on market prices or on demand charges."""
    exposed = any(
        each.bills_demand or each.holds_position or (each.tariff and each.tariff.coincident)
        for each in system.connections
    )
    return exposed or bool(market_series(system))


def uncertain_series(system: System) -> list[str]:
    """Market prices, load and weather. Limits, efficiencies and fuel prices count as known."""
    uses = system.series_uses()
    natural = {name for address, name, _ in uses if (address[0], address[-1]) in WEATHER_AND_LOAD}
    return sorted((natural | market_series(system)) - efficiency_series(system))


def efficiency_series(system: System) -> set[str]:
    """They are in the matrix, where the balancing of a step cannot change them."""
    return {name for address, name, _ in system.series_uses() if "outputs" in address}
