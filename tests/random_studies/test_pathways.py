"""A sample of the random pathways, and that every key of the section is drawn."""

import pytest

from storeplan.study.schema.pathway import ASSET_TABLES, Pathway, ServiceLife
from tests.random_studies.pathways import draw_pathway, faults


@pytest.mark.parametrize("seed", [1, 3, 4])
def test_every_answer_is_true(seed):
    assert faults(seed) == []


def test_a_pathway_with_security_is_true():
    assert "security" in draw_pathway(4189)["system"]
    assert faults(4189, ["direct"]) == []


@pytest.mark.slow_cases(even_the_first=True)
def test_a_pathway_that_sheds_load_at_the_chosen_price_is_true():
    assert "unserved_cost" not in draw_pathway(8306)["system"]
    assert faults(8306, ["direct"]) == []


def test_every_key_is_drawn():
    drawn = [draw_pathway(seed)["pathway"] for seed in range(0, 1000, 13)]
    assert {key for each in drawn for key in each} == set(Pathway.model_fields)
    rows = [row for each in drawn for table in ASSET_TABLES for row in each[table]]
    assert {key for row in rows for key in row} == set(ServiceLife.model_fields)
