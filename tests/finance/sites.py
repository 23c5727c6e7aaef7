"""Small sites whose day repeats, so that their money can be worked by hand."""

SUN = [0] * 6 + [1] * 12 + [0] * 6
PV = {"name": "pv", "bus": "site", "series": "sun", "expansion_overnight_cost": 800_000}
PV |= {"expansion_om_cost": 12_000, "lifetime_years": 20, "interest_rate": 0.06}
BATTERY = {"name": "battery", "bus": "site", "lifetime_years": 20, "interest_rate": 0.06}
BATTERY |= {"power_overnight_cost": 100_000, "energy_overnight_cost": 200_000}
BATTERY |= {"power_om_cost": 9000}
TERMS = {"project_years": 20, "discount_rate": 0.06, "inflation": 0.02, "escalation": 0.01}
TERMS |= {"tax_rate": 0.25, "depreciation_years": 10, "grant_share": 0.3}
TERMS |= {"debt_share": 0.6, "debt_rate": 0.06, "debt_years": 10}


def day(values, **keys):
    return {"values": list(values), "start": "2024-01-01"} | keys


def works(finance=None, pv=None, battery=None, grid=None, **more):
    """It buys 1 MW at 200. With 2 MW of solar and a battery of 1 MW and 12 MWh, it buys nothing."""
    system = {
        "buses": [{"name": "site"}],
        "loads": [{"name": "works", "bus": "site", "scale": 1}],
        "renewables": [PV | (pv or {})],
        "connections": [{"name": "grid", "bus": "site", "import_price": 200} | (grid or {})],
        "storage": [BATTERY | (battery or {})],
    }
    series = {"sun": day(SUN, unit="pu")}
    return {"finance": finance or {}, "series": series, "system": system} | more


def trader(prices, finance=None, **battery):
    """A battery behind a connection of 1 MW, which buys and sells at these prices."""
    link = {"import_mw": 1, "export_mw": 1, "import_price": "p", "export_price": "p"}
    store = {"energy_overnight_cost": 280_000, "power_overnight_cost": 0}
    store |= {"lifetime_years": 15, "interest_rate": 0.07}
    system = {
        "buses": [{"name": "site"}],
        "connections": [{"name": "grid", "bus": "site"} | link],
        "storage": [{"name": "battery", "bus": "site"} | store | battery],
    }
    return {"finance": finance or {}, "series": {"p": day(prices)}, "system": system}


TWO_PEAKS = [0] * 12 + [200] * 2 + [90] * 10
"""The first 2 MWh earn 73,000 a year each, and the next 10 MWh 32,850."""
