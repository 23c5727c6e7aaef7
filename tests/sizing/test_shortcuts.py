"""Each shortcut stands aside for a key that it has never met, wherever that key stands."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import create_model

from storeplan.model.shortcuts.coverage import REVIEWED
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import Sizes
from storeplan.outputs.export.left_out import left_out
from storeplan.sizing.benders.pricing_problem import screenable
from storeplan.sizing.commitment import aggregated
from storeplan.sizing.proof.copper_plate import can_merge
from storeplan.sizing.proof.size_limits import SizeLimiter
from tests.small import make, unit

CASE = make(
    [3, 5],
    [4, 0],
    buses="ab",
    flow="dc",
    lines=[{"name": "ab", "bus0": "a", "bus1": "b", "capacity_mw": 9, "reactance": 1}],
    generators=[unit("set", 4, 0, count=2, min_output_mw=1, fuel="oil", efficiency=0.4)],
    fuels=[{"name": "oil", "price": 40}],
    connections=[{"name": "grid", "bus": "b", "import_price": 300}],
    storage=[{"name": "s", "power_cost": 1, "energy_cost": 1e4, "max_energy_mwh": 2}],
    reserves={"up_share": 0.1},
    technology_limits=[{"technology": "wind", "max_mw": 5}],
)
TABLES = [key for key, value in CASE.system if value and isinstance(value, tuple)]


def with_novelty(row, value):
    later = create_model("Later", __base__=type(row), novelty=(float, 0.0))
    return later(**vars(row), novelty=value)


def changed(part, value):
    if part == "system":
        return replace(CASE, system=with_novelty(CASE.system, value))
    own = getattr(CASE.system, part)
    if not isinstance(own, tuple):
        return CASE.with_system(**{part: with_novelty(own, value)})
    return CASE.with_system(**{part: tuple(with_novelty(row, value) for row in own)})


def taken(case):
    most = SizeLimiter(case, lambda _: 0.0).covering(np.inf).most
    said = left_out(case, Sizes.today(case.system))
    return {
        "screening": screenable(case.system).any(),
        "useful sizes": most.power_mw[0] < 10,
        "one bus": can_merge(case),
        "fleets": len(Fleets.of(case).merged.system.generators) == 1,
        "export": not any("novelty" in sentence for sentence in said),
    }


@pytest.mark.parametrize("part", [*TABLES, "reserves", "system"])
def test_every_shortcut_stands_aside_for_an_unknown_key(part):
    assert all(taken(CASE).values())
    case = changed(part, 2.0)
    assert [key.split(".")[-2:] for key in REVIEWED.unknown(case.system)] == [[part, "novelty"]]
    assert not any(taken(case).values())
    if part != "storage":
        assert aggregated.applies(CASE.with_system(storage=()))
        assert not aggregated.applies(case.with_system(storage=()))


def test_a_new_key_at_its_default_changes_nothing():
    assert all(taken(changed("storage", 0.0)).values())


def test_a_key_that_comes_to_take_a_series_is_unknown():
    (store,) = CASE.system.storage
    case = CASE.with_system(storage=(store.model_copy(update={"charge_efficiency": "wind"}),))
    assert REVIEWED.unknown(case.system) == ["system.storage.charge_efficiency"]
