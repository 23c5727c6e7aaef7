"""Makes the tables of `grid-year` from the package of RTS-GMLC (credit: DOE/NREL/Alliance).

`python config/systems/grid-year/tables.py` writes them again. The AC grid and the fleet are NREL's.
Units of one bus, fuel and heat rate are merged, as are the farms of one bus and kind.
"""

from importlib.resources import files
from pathlib import Path

import pandas as pd

DEMAND_GROWTH = 1.2
CO2_T_PER_MMBTU = {"Coal": 0.095, "NG": 0.053, "Oil": 0.073, "Nuclear": 0.0}
FARMS = {"WIND": "wind", "PV": "solar", "RTPV": "rooftop solar", "HYDRO": "hydro", "ROR": "hydro"}
YEARLY_COST_PER_MW = {"wind": 130_000, "solar": 55_000}


def tables() -> dict[str, pd.DataFrame]:
    source = files("dispatches_data.packages.rts_gmlc") / "SourceData"
    bus, branch, gen = (pd.read_csv(source / f"{name}.csv") for name in ("bus", "branch", "gen"))
    share = bus["MW Load"] / bus.groupby("Area")["MW Load"].transform("sum")
    loads = {"name": bus["Bus ID"], "bus": bus["Bus ID"], "series": "load " + bus["Area"].map(str)}
    lines = {"UID": "name", "From Bus": "bus0", "To Bus": "bus1"}
    lines |= {"Cont Rating": "capacity_mw", "X": "reactance"}

    thermal = gen[gen["Fuel"].isin(CO2_T_PER_MMBTU)]
    heat = thermal["HR_incr_2"] / 1000  # MMBtu for each MWh
    thermal = thermal.assign(
        bus=thermal["Bus ID"],
        technology=thermal["Fuel"].replace("NG", "gas").str.lower(),
        marginal_cost=(heat * thermal["Fuel Price $/MMBTU"]).round(3),
        co2_t_per_mwh=(heat * thermal["Fuel"].map(CO2_T_PER_MMBTU)).round(5),
    )
    alike = thermal.groupby(["bus", "technology", "marginal_cost", "co2_t_per_mwh"], as_index=False)
    units = alike.agg(name=("GEN UID", "first"), capacity_mw=("PMax MW", "sum"))

    farms = gen.assign(bus=gen["Bus ID"], technology=gen["Unit Type"].map(FARMS))
    farms = farms.groupby(["technology", "bus"], as_index=False).agg(scale=("PMax MW", "sum"))
    farms["name"] = farms["series"] = farms["technology"] + " " + farms["bus"].map(str)
    farms["expansion_cost"] = farms["technology"].map(YEARLY_COST_PER_MW)
    return {
        "buses": pd.DataFrame({"name": bus["Bus ID"], "longitude": bus.lng, "latitude": bus.lat}),
        "lines": branch[list(lines)].rename(columns=lines),
        "loads": pd.DataFrame(loads).assign(scale=DEMAND_GROWTH * share)[share > 0],
        "generators": units,
        "renewables": farms,
    }


if __name__ == "__main__":
    for name, table in tables().items():
        path = Path(__file__).with_name(f"{name}.csv")
        table.set_index("name").to_csv(path, float_format="%.7g")
