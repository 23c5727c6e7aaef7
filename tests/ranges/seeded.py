"""Seeded PyPSA networks with candidates of every kind, and PyPSA's own ranges for them."""

import numpy as np
import pandas as pd
import pypsa

from storeplan.study.load import load_study

OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0}
NOMINAL = {"Generator": "p_nom", "StorageUnit": "p_nom", "Line": "s_nom"}


def network(seed: int, steps: int = 48) -> pypsa.Network:
    """Three buses in a ring. What exists has no capital cost, so both slacks have one base."""
    rng, n, hours = np.random.default_rng(seed), pypsa.Network(), np.arange(steps)
    n.set_snapshots(pd.date_range("2021-03-01", periods=steps, freq="h"))
    n.snapshot_weightings[["objective", "generators"]] = 8760 / steps
    n.add("Bus", list("abc"), x=[8.0, 9.0, 8.6], y=[50.0, 50.1, 50.8])

    def grows(kind: str, name: str, cost: float, **keys) -> None:
        n.add(kind, name, capital_cost=cost * rng.uniform(0.8, 1.2), p_nom_extendable=True, **keys)

    for bus in "abc":
        demand = rng.uniform(40, 90) * (1 + 0.3 * np.sin((hours - rng.uniform(8, 14)) * np.pi / 12))
        n.add("Load", bus, bus=bus, p_set=demand)
        n.add("Generator", f"oil {bus}", bus=bus, p_nom=150, marginal_cost=rng.uniform(250, 350))
    for bus in "ab":
        wind = np.clip(0.4 + 0.15 * rng.normal(size=steps).cumsum() % 0.9 - 0.35, 0, 1)
        grows("Generator", f"wind {bus}", 200e3, bus=bus, p_max_pu=wind, carrier="wind")
    sun = np.maximum(np.sin((hours - 6) * np.pi / 12), 0) * rng.uniform(0.6, 1, steps)
    grows("Generator", "solar", 60e3, bus="c", p_max_pu=sun, carrier="solar")
    grows("Generator", "gas", 70e3, bus="b", marginal_cost=120, carrier="gas")
    for bus in "ac":
        losses = {"efficiency_store": 0.93, "efficiency_dispatch": 0.93, "max_hours": 4}
        about = {"bus": bus, "cyclic_state_of_charge": True, "carrier": "battery"}
        grows("StorageUnit", f"battery {bus}", 80e3, **about, **losses)
    n.add("Line", ["ab", "bc"], bus0=["a", "b"], bus1=["b", "c"], x=[1, 2], s_nom=[70, 60])
    n.add("Line", "ca", bus0="c", bus1="a", x=1.5, s_nom_extendable=True, capital_cost=15e3)
    return n


def study_of(n: pypsa.Network, folder, invest: str = "", near_optimal: str = "slack: 0.02"):
    n.export_to_netcdf(folder / "net.nc")
    text = f"name: x\nsystem: {{network: {{file: net.nc}}}}\ninvest: {{gap: 1e-6, {invest}}}\n"
    (folder / "study.yaml").write_text(text + f"near_optimal: {{{near_optimal}}}")
    return load_study(folder / "study.yaml")


def pypsa_range(n: pypsa.Network, kind: str, names: list[str], slack: float) -> list[float]:
    """Of the sum of these assets. The network must hold its optimum, and keeps it."""
    ends, size = [], NOMINAL[kind]
    for sense in ("min", "max"):
        own, weights = n.copy(), {kind: {size: dict.fromkeys(names, 1.0)}}
        about = {"solver_options": OPTIONS, "model_kwargs": {"include_objective_constant": False}}
        status = own.optimize.optimize_mga(weights=weights, sense=sense, slack=slack, **about)
        assert status[1] == "optimal"
        ends.append(float(own.components[kind].static.loc[names, f"{size}_opt"].sum()))
    return ends
