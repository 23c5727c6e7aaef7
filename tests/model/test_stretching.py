"""A stretched matrix is the one that PyPSA and linopy build for the long period."""

import numpy as np
import pytest

from storeplan.model.case import Case
from storeplan.model.matrix.formulate import formulate
from storeplan.model.matrix.stretching import pattern_steps, stretched
from storeplan.model.matrix.structure import matrix_structure
from storeplan.model.matrix.templates import template
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from tests.random_studies.checks import load
from tests.random_studies.draw import draw
from tests.small import make, unit


def assert_stretches(seed, added):
    study = load(draw(seed).document())
    case = Case.of(
        study.system, make_scenarios(study, prepare_series(study).frame), study.step_hours
    )
    system, hours = Fleets.of(case).merged.system, case.step_hours
    steps = pattern_steps(system, hours) + added
    built = formulate(matrix_structure(system), steps, hours)
    ours = template(system, steps, hours)
    for field in ("row_lower", "row_upper", "lower", "upper", "cost", "integer"):
        assert np.array_equal(getattr(ours, field), getattr(built, field)), field
    for field in ("matrix", "identical"):
        assert (getattr(ours, field) != getattr(built, field)).nnz == 0, field
    for field in ("columns", "rows"):
        np.testing.assert_equal(getattr(ours, field), getattr(built, field))


@pytest.mark.parametrize("seed", [25, 100, 2050, 4050])
@pytest.mark.slow_cases
def test_it_is_the_matrix_of_the_long_period(seed):
    assert_stretches(seed, 5)


def test_a_pattern_that_is_shorter_than_the_units_memory_is_refused():
    case = make([1], generators=[unit("set", 6, 100, min_up_hours=6)])
    with pytest.raises(AssertionError, match="does not repeat"):
        stretched(formulate(case.system, 5, 1.0), 20)
