import json

import numpy as np
import pandas as pd
import pytest

from storeplan.errors import InputError
from storeplan.report.blocks import Figure
from storeplan.report.sections.scenarios import scenario_section
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.series.record import Record, price_units
from storeplan.study.schema.study import Study
from storeplan.workflow.variants import slice_of
from tests.series.forms import check


def quarters(header, cells=("-2", "4", "9999")):
    return "\n".join([header, *(f"2024-05-01 12:{15 * n:02};{c}" for n, c in enumerate(cells))])


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        *((name, 1) for name in ("DE [€/MWh] Originalauflösungen", "spot_eur_mwh", "LMP", "RRP")),
        *((name, 1) for name in ("Price[Currency/MWh]", "NO1 (EUR)", "TL/MWh", "£ per MWh")),
        *(
            (name, 1)
            for name in ("aFRR (EUR/MW/h)", "FCR [EUR/MW·h]", "EUA €/tCO2", "SpotPriceDKK")
        ),
        *((name, 10) for name in ("Preis (ct/kWh)", "rate p/kWh", "öre/kWh", "c€/kWh", "¢/kWh")),
        *((name, 1000) for name in ("price_usd_kwh", "$/kWh", "Price per kWh", "NOK_per_kWh")),
        ("EUR/MW/4h", 0.25),
        ("$/kW-year", 1000 / 8760),
        ("intensity gCO2/kWh", None),
    ],
)
def test_prices_are_converted_but_never_by_the_step(read, name, factor):
    series = read(quarters(f"time;{name}"), clean=factor is not None)
    check(series, "2024-05-01 12:00", "15min", np.array([-2, 4, 9999]) * (factor or 1))


def test_a_quantity_over_its_unit_is_no_price(read):
    assert list(read(quarters("time;P/kW", (1000, 2000)))) == [1, 2]
    assert list(read(quarters("time;Energy/kWh", (1000, 2000)))) == [4, 8]


def test_prices_in_a_currency_format(read):
    assert list(read(quarters("time;price", ("$12.50", "-$3.00", "($4.00)")))) == [12.5, -3, -4]
    assert list(read(quarters("time;Preis", ("12,5 €", "-3,0 €")))) == [12.5, -3]
    assert list(read(quarters("time;Price", ("12.5 EUR", "-3.0 EUR")))) == [12.5, -3]


@pytest.mark.parametrize(
    ("name", "cells", "message", "cure"),
    [
        ("price", (0.12, 0.31), "low for a MWh", {"unit": "$/kWh"}),
        ("price", (0.12, 0.31), "low for a MWh", {"scale": 1000}),
        ("Price (JPY)", (12, 31), "low for a MWh", {"unit": "JPY/kWh"}),
        ("Price (IDR)", (1200, 1500), "low for a MWh", {"unit": "IDR/kWh"}),
        ("EUR/MWh", (12, -32768, 31), "row 3.*-32768", {"missing_values": [-32768]}),
        ("EUR/MWh", (12, 1e20, 31), "row 3.*1e.20", {"missing_values": [1e20]}),
        ("Price (ct)", (12, 31), '"ct", which is no known unit', {"unit": "ct/kWh"}),
        ("Preis (Rp/kWh)", (12, 31), "no known unit", {"unit": "Rappen/kWh"}),
        ("tariff_agorot_per_kwh", (12, 31), "no known unit", {"unit": "ct/kWh"}),
        ("FCR [EUR/MW]", (12, 31), "EUR/MW/h.*`scale: 4`", {"scale": 4}),
        ("FCR [EUR/MW]", (12, 31), "EUR/MW/h.*`scale: 4`", {"unit": "EUR/MW/h"}),
        ("EUR/MWh", (12, -999, 31), "row 3.*-999", {"missing_values": [-999]}),
        ("EUR/MWh", (12, 999_999, 31), "row 3.*999999", {"clean": False}),
    ],
)
def test_a_price_with_two_readings_is_refused(read, name, cells, message, cure):
    text = quarters(f"time;{name}", cells)
    with pytest.raises(InputError, match=message):
        read(text)
    assert len(read(text, **cure)) == len(cells)


def test_prices_in_two_currencies():
    def prepared(*units, scale=None, **keys):
        series = {f"p{n}": {"values": [9], "unit": unit} for n, unit in enumerate(units)}
        series["p0"]["scale"] = scale
        return prepare_series(Study(name="a", series=series, **keys))

    assert not prepared("€/MWh", "ct/kWh", currency="EUR").warnings
    assert not prepared("AUD/MWh", "$/MW/h").warnings
    assert not prepared("DKK/MWh", scale=0.134, currency="€").warnings
    assert "`currency: EUR`" in prepared("EUR/MWh").warnings[0].text
    assert not prepared("EUR/MWh", currency="EUR2020").warnings
    for label in ("$", "won", "NPR", "k€"):
        with pytest.raises(InputError, match="p0: the price is in EUR, but the study's"):
            prepared("EUR/MWh", currency=label)
    with pytest.raises(InputError, match="p1: the price is in GBP, but series.p0 is in EUR"):
        prepared("EUR/MWh", "£/MWh")


AUTUMN = [("01", "02"), ("02", "03"), ("02", "03"), ("03", "04")]
EXCHANGES = {
    "ENTSO-E": (
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"',
        '"27.10.2024 {0}:00 - 27.10.2024 {1}:00","{2}.50","EUR"',
        {},
    ),
    "ENTSO-E, newer": (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)",'
        '"Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"',
        '"27/10/2024 {0}:00:00{3} - 27/10/2024 {1}:00:00{4}","BZN|FR","Sequence 1","{2}.50",,',
        {},
    ),
    "Nord Pool": (
        "Delivery Start (CET);Delivery End (CET);NO1 Price (EUR);NO2 Price (EUR)",
        "27.10.2024 {0}:00:00;27.10.2024 {1}:00:00;{2},50;7,25",
        {"column": "NO1"},
    ),
    "Nord Pool, older": (
        "Elspot Prices in EUR/MWh;;;\nData was last updated 31-12-2024;;;\n;Hours;SYS;SE1",
        "27-10-2024;{0}\xa0-\xa0{1};{2},50;7,25",
        {"column": "SYS", "timezone": "Europe/Oslo"},
    ),
}


@pytest.mark.parametrize("exchange", EXCHANGES)
def test_exports_of_exchanges_across_the_autumn_change(read, exchange):
    header, row, options = EXCHANGES[exchange]
    marks = [("", " (CEST)"), (" (CEST)", " (CET)"), (" (CET)", ""), ("", "")]
    cells = zip(AUTUMN, (30, -5, 900, 20), marks, strict=True)
    text = "\n".join([header, *(row.format(*hours, price, *mark) for hours, price, mark in cells)])
    series = read(text, **options)
    check(series, "2024-10-26 23:00", "1h", [30.5, -5.5, 900.5, 20.5])
    assert "EUR/MWh" in series.attrs["notes"]


@pytest.fixture
def market(tmp_path):
    """Four weeks of a price with a spike, a negative hour, a level stretch and a gap."""
    index = pd.date_range("2024", periods=28 * 24, freq="h", name="time")
    load = 50 + 10 * np.sin(np.arange(len(index)) / 3.8) + np.arange(len(index)) / 100
    price = 2 * load
    price[100], price[200], price[300:330], price[400] = 4000, -500, 77, np.nan
    pd.DataFrame({"load": load, "x": price}, index).to_csv(tmp_path / "a.csv")
    return {name: {"file": tmp_path / "a.csv", "column": name} for name in ("load", "x")}, price


def test_a_series_used_as_a_price_is_one_in_the_workflow_too(market, tmp_path):
    series, price = market
    grid = {"name": "grid", "bus": "a", "import_price": "x"}
    study = Study(name="a", series=series, system={"buses": [{"name": "a"}], "connections": [grid]})
    prepare_series(Study(**json.loads(slice_of(study, "series")))).write(tmp_path / "record")
    record = Record.read(tmp_path / "record")
    assert list(record.changes["reason"]) == ["missing"]
    assert np.delete(record.frame["x"], 400) == pytest.approx(np.delete(price, 400))
    assert price_units(record.frame) == {"x": "per MWh"}
    series["x"]["unit"] = "kW"
    with pytest.raises(InputError, match="series.x: It is used as a price, but its unit is kW"):
        prepare_series(Study(name="a", series=series, system=study.system))


def test_prices_are_averaged_or_held():
    series = {
        "fine": {"values": [1, -3, 5, 7], "step": "30min", "unit": "ct/kWh"},
        "coarse": {"values": [4], "step": "2h", "unit": "EUR/MWh"},
    }
    frame = prepare_series(Study(name="a", series=series)).frame
    assert frame.to_dict("list") == {"fine": [-10, 60], "coarse": [4, 4]}


def test_prices_in_scenarios(market):
    series, _ = market
    series["x"]["unit"] = "EUR/MWh"
    frame = prepare_series(Study(name="a", series=series)).frame

    def study(**method):
        return Study(name="a", scenarios=method)

    drawn = make_scenarios(study(method="bootstrap", block_days=3), frame).values
    assert set(map(tuple, drawn.reshape(-1, 2))) <= set(map(tuple, frame.to_numpy()))
    assert drawn[:, :, 1].min() == -500
    drawn = make_scenarios(study(method="synthetic", count=1), frame).values
    assert sorted(drawn[0, :, 1]) == sorted(frame["x"])
    markov = study(method="markov", count=2)
    made = make_scenarios(markov, frame)
    assert (made.values[:, :, 1] == frame["x"].to_numpy()).all()
    figures = [b for b in scenario_section(markov, frame, made).blocks if isinstance(b, Figure)]
    assert "Price (EUR/MWh)" in [axes.get_xlabel() for axes in figures[0].figure.axes]
    with pytest.raises(InputError, match='"x" is a price'):
        make_scenarios(study(method="point_estimate", uncertain="x"), frame)
