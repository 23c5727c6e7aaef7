import json
import time

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from storeplan.files.tables import write_csv
from storeplan.report.blocks import ReportSection
from storeplan.report.maps import layers
from storeplan.report.maps.placement import bus_positions
from storeplan.report.maps.plan_map import plan_map
from storeplan.report.maps.zoomable import zoomable_map
from storeplan.report.page import write_page
from storeplan.report.sections.grid import grid_section
from storeplan.report.sections.plan import plan_section
from storeplan.results import open_results
from storeplan.study.schema.system import System
from tests.report import test_browser
from tests.report.sample import HOSTILE, write_results


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Ten rows of ten buses on one chain. Prices and break-even shares rise along it."""
    folder = write_results(tmp_path_factory.mktemp("grid")).folder
    names = [*HOSTILE, *(f"bus {n}" for n in range(len(HOSTILE), 100))]
    rank, lines = np.arange(100), pd.DataFrame({"bus0": names[:-1], "bus1": names[1:]})
    lines = lines.assign(name=[f"line {n}" for n in range(99)], capacity_mw=10.0)
    study = json.loads((folder / "study.json").read_text(encoding="utf-8"))
    study["system"] = {
        "buses": [
            {"name": name, "longitude": n % 10, "latitude": n // 10} for n, name in enumerate(names)
        ],
        "lines": lines.to_dict("records"),
        "storage": [{"name": "battery", "bus": "all", "power_cost": 1, "energy_cost": 1}],
    }
    (folder / "study.json").write_text(json.dumps(study), encoding="utf-8")
    shares = np.pad([0.1, 0.5, 0.9], (0, 96))
    tables = {
        "lines": lines.assign(added_mw=np.pad([10.0, 4.0], (0, 97)), annual_cost=0.0),
        "congestion": lines.drop(columns="capacity_mw").assign(
            mean_loading=0.4, peak_loading=np.pad([1, 1, 1, 0.8], (0, 95)), congested_share=shares
        ),
        "buses": {"name": names, "mean_price": np.append(rank[:-1], 5000), "demand_mwh": 1.0},
        "storage": {"name": [f"battery {name}" for name in names], "bus": names}
        | {"power_mw": 5.0 * (rank == 99), "energy_mwh": 20.0 * (rank == 99), "existing": False}
        | {"technology": "battery", "annual_cost": 0.0, "break_even_share": rank / 99}
        | {"break_even_power_cost": rank / 99, "break_even_energy_cost": rank / 99}
        | {"charge_power_mw": 0.0},
    }
    tables["buses"]["unserved_mwh"] = 0.0
    tables["congestion"] = tables["congestion"].assign(loss_mwh=0.0, congestion_rent=0.0)
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", pd.DataFrame(table))
    return open_results(folder)


def test_lines_are_grouped_by_what_is_added_and_by_their_time_at_the_limit(results):
    def drawn(layer):
        return [list(group.lines["name"]) for group in layer.lines]

    assert drawn(layers.built_layer(results)) == [["line 1"], ["line 0"]]
    assert drawn(layers.congestion_layer(results)) == [[f"line {n}"] for n in (3, 0, 1, 2)]


def test_one_extreme_price_does_not_take_the_whole_colour_scale(results):
    shading = layers.price_layer(results).shading
    assert (shading.low, shading.high) == (1, 98)


def test_a_large_grid_gets_its_maps_for_print(results):
    blocks = [plan_map(results), *plan_section(results).blocks, *grid_section(results).blocks]
    figures = [block.name for block in blocks if hasattr(block, "figure")]
    assert figures == ["map", "break-even", "break-even-map", "grid"]


def test_a_large_diagram_keeps_neighbours_near():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 20))
    lines = [{"name": f"{a}-{b}", "bus0": str(a), "bus1": str(b)} for a, b in graph.edges]
    points, geographic = bus_positions(System(buses=[{"name": str(n)} for n in graph], lines=lines))
    lengths = np.linalg.norm(np.diff(points[np.array(graph.edges)], axis=1), axis=2)
    assert not geographic and lengths.min() > 0 and lengths.max() < 0.1 * np.ptp(points[:, 0])


LOOK = """
const map = document.querySelector(".map"), all = (s) => [...map.querySelectorAll(s)];
return {
  width: map.layout.xaxis.range[1] - map.layout.xaxis.range[0],
  names: all(".textpoint text").map((text) => text.textContent).filter(Boolean),
  legend: all(".legendtext").map((text) => text.textContent),
  scale: all(".cbtitle text").map((text) => text.textContent),
  buttons: all(".updatemenu-button").map((button) => button.getBoundingClientRect()),
};
"""
CORNER = """Plotly.relayout(document.querySelector(".map"),
  {"xaxis.range": [-100, 500], "yaxis.range": [-100, 200]})"""


@test_browser.pytestmark
def test_the_map_changes_layer_zooms_and_names_its_buses(results, tmp_path):
    page = write_page(tmp_path / "page", "Map", "", [ReportSection("Map", [zoomable_map(results)])])
    with test_browser.browser(tmp_path / "profile") as command:

        def seen_once(holds):
            for _ in range(300):
                if holds(seen := command("/execute/sync", script=LOOK, args=[])):
                    return seen
                time.sleep(0.1)
            pytest.fail(f"The map stays at {seen}")

        def click(x, y):
            steps = [{"type": "pointerMove", "x": round(x), "y": round(y)}]
            steps += [{"type": f"pointer{way}", "button": 0} for way in ("Down", "Up")]
            command("/actions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])

        command("/url", url=page.as_uri())
        whole = seen_once(lambda seen: len(seen["buttons"]) == 4)
        assert whole["legend"] == ["Reinforced line", "New line", "New battery"]
        assert whole["names"] == whole["scale"] == []
        click(whole["buttons"][2]["x"] + 9, whole["buttons"][2]["y"] + 9)
        assert seen_once(lambda seen: seen["scale"])["scale"] == ["Mean price ($/MWh)"]
        turn = {"type": "scroll", "x": 700, "y": 500, "deltaX": 0, "deltaY": -100}
        command("/actions", actions=[{"type": "wheel", "id": "wheel", "actions": [turn]}])
        seen_once(lambda seen: seen["width"] < whole["width"])
        command("/execute/sync", script=CORNER, args=[])
        assert {HOSTILE[2], "bus 11"} <= set(seen_once(lambda seen: seen["names"])["names"])
        assert [e for e in command("/se/log", type="browser") if e["level"] == "SEVERE"] == []
