"""The benchmarks give both tools the same problem."""

import pytest

from benchmarks.plain_pypsa import solve_with_pypsa
from benchmarks.problems import SIZING
from benchmarks.ratios import SETTINGS
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint
from tests.small import HIGHS


@pytest.mark.parametrize("name", ["quarter-hours", "zones"])
def test_plain_pypsa_reaches_our_optimum(name):
    case = SIZING[name].case(96)
    ours = size_jointly(case, Joint(gap=1e-7), HIGHS).objective
    assert solve_with_pypsa(case, SETTINGS["simplex"]) == pytest.approx(ours, rel=1e-6)
