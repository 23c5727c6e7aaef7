"""A town of 10 MW in three periods of five years, undiscounted, for cases that are worked by hand.

A MW costs 876,000 a year from the old unit, which emits 1 t a MWh. The new one runs for nothing.
"""

import yaml

from storeplan.study.load import load_study

OLD = {"name": "old", "bus": "a", "capacity_mw": 40, "marginal_cost": 99, "co2_t_per_mwh": 1}
NEW = {"name": "new", "bus": "a", "expansion_cost": 800_000, "marginal_cost": 0}
WEIGHTS = {"weights": [1, 2, 3], "discount_rate": None}
CHEAPER_IN_2035 = {"2035": {"system.generators.new.expansion_cost": 400_000}}


def town(pathway=(), system=(), **others):
    return {
        "name": "town",
        "series": {"demand": {"values": [10, 10], "start": "2021-03-01"}},
        "system": {
            "co2_price": 1,
            "buses": [{"name": "a"}],
            "loads": [{"name": "town", "bus": "a", "series": "demand"}],
            "generators": [OLD, NEW],
        }
        | dict(system),
        "pathway": {"years": [2030, 2035, 2040], "discount_rate": 0} | dict(pathway),
    } | others


def loaded(folder, document):
    (folder / "study.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
    return load_study(folder / "study.yaml")
