"""A sample of the random studies. `benchmarks/random_studies.py` checks thousands.

Most of the time goes into building each family's matrices, so most families here run only the
routes that their theme is for.
"""

import pytest

from tests.random_studies.checks import check_family

SAMPLE = {
    "a surplus at the end, for a cyclic store": ([1, 5, 21], None),
    "reserves that need a store above the peak": ([25, 27], ["direct", "decomposed", "default"]),
    "a search beside lines and a period unit": ([50], ["search"]),
    "costs below zero": ([77, 85], ["decomposed", "default"]),
    "committed units in kW": ([100, 102], ["direct", "default"]),
    "screened candidates": ([126], ["decomposed"]),
    "committed units, as if over a year": ([101, 103], ["as if large"]),
    "many sites, as if over a year": ([127, 128], ["as if large"]),
    "lazy lines": ([150], ["lazy lines"]),
    "blocks that miss each other by a trifle": ([949], ["blocks"]),
    "a tariff across a month's end": ([2000, 2001], ["direct", "decomposed", "default"]),
    "prices as series beside lines": ([2050, 2051], ["direct", "decomposed", "default"]),
    "a tie between a store's directions": ([2019], ["direct", "default"]),
    "a month that only very large stores make feasible": ([4083], ["monthly"]),
    "generation to build": ([4000], ["direct", "decomposed"]),
    "outages of lines": ([4050], ["direct", "decomposed"]),
    "a line without a limit, and no floor on the cost": ([8076], ["decomposed"]),
    "tiers and a bank": ([10_000], ["direct", "blocks", "default"]),
    "a depot beside stores that may not export": ([11_000], ["direct", "default"]),
    "stacked services": ([12_000], ["direct", "default"]),
    "converters": ([14_000], ["direct"]),
    "rules that forbid the plan without storage": ([15_001], ["decomposed"]),
    "ranges": ([2, 3, 4], ["direct", "decomposed", "ranges"]),
    "ranges under a cost of billions": ([7784], ["decomposed", "ranges"]),
    "a window that costs less than one unit of money": ([3463], ["search", "default"]),
    "a lossy line without a limit, beside a surplus": ([8076], ["as if large", "default"]),
    "no site allowed, and no floor on the cost": ([20_353], ["direct"]),
    "a lead time that ends as the period begins": ([3854], ["direct"]),
    "a tail of bad scenarios": ([4126], ["direct", "decomposed"]),
}


@pytest.mark.parametrize(("seeds", "only"), SAMPLE.values(), ids=SAMPLE)
@pytest.mark.slow_cases
def test_every_answer_is_true(seeds, only):
    assert [str(each) for each in check_family(seeds, only) if not each.only_slow] == []
