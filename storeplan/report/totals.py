"""Speaking of a total that is net of sales, and so may be negative or near zero."""

from storeplan.economics.cost_kinds import unpriced_cost
from storeplan.economics.own_plan import LEAST_NET_SHARE, turnover
from storeplan.report.wording import money
from storeplan.results import Results


def planned_cost(results: Results) -> float:
    """The expected cost that the plan promised: without a risk premium or an unpriced penalty."""
    invest = results.summary["invest"]
    costs = invest["costs"] or results.summary["costs"]
    left_out = costs.get("risk_premium", 0.0) + unpriced_cost(results.study.system, costs)
    return invest["objective"] - left_out


def operated_cost(results: Results) -> float:
    """The expected cost of the dispatch, without an unpriced penalty."""
    unpriced = unpriced_cost(results.study.system, results.summary["costs"])
    return results.summary["dispatch"]["total_cost"] - unpriced


def bears_shares(results: Results, total: float) -> bool:
    """Whether a percentage of this total means anything."""
    return abs(total) > LEAST_NET_SHARE * turnover(results)


def cost_or_income(total: float, currency: str) -> str:
    """A total as a noun: $5, or an income of $5."""
    total = round(total, 2)
    return f"{'an income of ' if total < 0 else ''}{money(abs(total), currency)}"
