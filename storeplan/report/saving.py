"""The verdict's comparisons in words, for a study of one period and for a pathway alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from storeplan.economics.comparison import Comparison, Penalty
from storeplan.economics.cost_kinds import KINDS, NOTHING
from storeplan.economics.own_plan import weighs_risk
from storeplan.economics.verdict import Alternative, Outcome, Verdict
from storeplan.report.blocks import Card, Note
from storeplan.report.built import size
from storeplan.report.carriers import has_carriers
from storeplan.report.totals import bears_shares, cost_or_income
from storeplan.report.wording import energy, listing, money, number, paragraph, percent
from storeplan.results import Results

AVOIDED = {
    "unserved": "serves {} of demand that would go unserved",
    "co2_excess": "avoids {} of CO₂ above the cap",
}
INCURRED = {"unserved": "leaves {} unserved", "co2_excess": "emits {} above the CO₂ cap"}


def amount(kind: str, value: float) -> str:
    """So much of a penalty, with its unit."""
    return energy(value) if KINDS[kind].unit == "MWh" else f"{number(value)} {KINDS[kind].unit}"


@dataclass(frozen=True, eq=False)
class VerdictWords:
    """Sentences on the stored verdict. Each ends in a full stop, or is empty."""

    results: Results

    @cached_property
    def verdict(self) -> Verdict:
        return Verdict.stored(self.results)

    @property
    def is_pathway(self) -> bool:
        return self.results.study.pathway is not None

    def money(self, value: float) -> str:
        return money(value, self.results.study.currency)

    def sum(self, value: float, change: str = "") -> str:
        """An amount of money with its basis: $5 a year more, or $5 more in present value."""
        basis = [change, "in present value"] if self.is_pathway else ["a year", change]
        return " ".join(filter(None, [self.money(abs(round(value, 2))), *basis]))

    def costs(self, total: float) -> str:
        return f"{'earns' if round(total, 2) < 0 else 'costs'} {self.sum(total)}"

    def yearly(self, kind: str, value: float, more: str = "") -> str:
        return f"{amount(kind, abs(value))} a year{more}" + " on average" * self.is_pathway

    def incurred(self, amounts: Mapping[str, float], more: str = "") -> str:
        """A predicate, such as: leaves 5 MWh a year unserved."""
        return listing([INCURRED[k].format(self.yearly(k, x, more)) for k, x in amounts.items()])

    def differs(self, avoided: Mapping[str, float]) -> str:
        """A predicate for what a plan avoids or incurs that has no price."""
        gains = {kind: x for kind, x in avoided.items() if x > 0}
        losses = {kind: x for kind, x in avoided.items() if x < 0}
        parts = [AVOIDED[kind].format(self.yearly(kind, x)) for kind, x in gains.items()]
        return listing([*parts, *filter(None, [self.incurred(losses, " more")])])

    def left_out(self, avoided: Mapping[str, float]) -> str:
        text = f"It also {self.differs(avoided)}, which has no price in the study."
        return text if avoided else ""

    def against_baseline(
        self, outcome: Outcome, against: Comparison, total: float, net: bool = False
    ) -> str:
        """What a plan that costs `total` saves or costs, and what follows for storage.

        The saving is called `net` where it follows one that is before the cost of building.
        """
        dearer = f"costs {self.sum(against.saving, 'more')} than building no storage"
        saves = f"{'gains' if total < 0 else 'saves'} {self.sum(against.saving)}"
        saves += " after its own cost," * net + " against building no storage"
        change = dearer if against.saving < 0 else saves
        if outcome is Outcome.UNPRICED:
            return f"That {change}, and {self.differs(against.unpriced)}. {self._no_price(against)}"
        text = f"That {change}."
        match outcome:
            case Outcome.MEETS_TARGET:
                text = f"That meets the reliability target, and {dearer}, which misses it."
            case Outcome.LOWERS_RISK:
                text += " That is the price of the lower risk, on which these costs put no value."
            case Outcome.BREAKS_EVEN:
                text = "That costs the same as building no storage, so storage breaks even."
            case Outcome.PAYS if not against.penalties:
                planned = " on the data that it was planned for" * bool(self.verdict.losing_years)
                text = f"That {saves}, so storage pays{planned}."
        penalties = self._penalties(against, outcome)
        return paragraph(text, penalties, self._doubt(outcome), self.left_out(against.unpriced))

    def _no_price(self, against: Comparison) -> str:
        keys = listing([f"system.{KINDS[kind].price_key}" for kind in against.unpriced])
        text = (
            f"The study puts no price on that, so it cannot say whether storage pays: set {keys}."
        )
        (kind, avoided), *others = against.unpriced.items()
        if others or self.is_pathway or avoided < 0 or against.saving > -NOTHING:
            return text
        each = f"{self.money(-against.saving / avoided)} per {KINDS[kind].unit}"
        return f"That comes to {each}. {text}"

    def _penalties(self, against: Comparison, outcome: Outcome) -> str:
        if not against.penalties:
            return ""
        paid = listing([*map(self._penalty, against.penalties)])
        text = f"But the saving is mostly a penalty that is paid without storage: {paid}."
        rest = against.other_saving
        change = f"saves {self.sum(rest)}" if rest >= 0 else f"costs {self.sum(rest, 'more')}"
        text += f" Apart from penalties, it {change}"
        text += " as expected" * weighs_risk(self.results)
        if outcome is not Outcome.PAYS:
            return f"{text}."
        if rest >= 0:
            return f"{text}, so storage pays."
        return f"{text}, so storage pays only if that penalty is a real cost."

    def _penalty(self, penalty: Penalty) -> str:
        kind = KINDS[penalty.kind]
        text = f"{self.sum(penalty.saving)} for {kind.noun}"
        if isinstance(penalty.price, str):
            return f'{text}, at the prices of the series "{penalty.price}"'
        if penalty.price is None:
            return text
        per = kind.unit or ("MW and hour" if penalty.kind == "reserve_shortfall" else "MWh")
        avoided = f"{self.yearly(penalty.kind, penalty.amount)} " if penalty.amount else ""
        return f"{text} ({avoided}at {self.money(penalty.price)} per {per})"

    def _doubt(self, outcome: Outcome) -> str:
        if outcome is Outcome.DOES_NOT_REPAY:
            npv = self.money(self.results.summary["business_case"]["net_present_value"])
            return (
                "But with the ageing and the discount rate of the business case, storage does not "
                f"pay: its net present value is {npv}."
            )
        if outcome is not Outcome.NOT_PROVEN or (baseline := self.verdict.baseline) is None:
            return ""
        if baseline.least_cost is None:
            return "The cost without storage is not proven least, so that is no proof that it pays."
        return (
            f"A better plan without storage might save up to "
            f"{self.sum(baseline.cost - baseline.least_cost)} too, so that does not prove that "
            "storage pays."
        )

    def against_plan(self, other: Alternative) -> str:
        """A predicate for the study's own plan beside a cheaper alternative."""
        saving = other.against_plan.saving
        text = f"costs {self.sum(saving, 'more' if saving >= 0 else 'less')}"
        if worse := {kind: x for kind, x in other.against_plan.unpriced.items() if x > 0}:
            text += f", and {self.incurred(worse, ' more')}"
        return text

    def rival(self, none: str = "no storage") -> str:
        """The alternative that beats the study's own plan."""
        if (best := self.verdict.rival) is None:
            return ""
        stored = best.outcome is not Outcome.NONE_BUILT
        sized = f"{size(best.storage_mw, best.storage_mwh)} of "
        builds = f"{'' if has_carriers(self.results.study.system) else sized}storage"
        builds = builds if stored else none
        rank = "best" if best.against_plan.unpriced else "cheapest"
        sentences = [
            f'The {rank} plan that was priced is the alternative "{best.label}". It builds '
            f"{builds}, and {self.costs(best.cost)}."
        ]
        if not stored:
            sentences.append("Storage does not pay in any plan that was priced.")
        elif best.against_baseline:
            sentences.append(self.against_baseline(best.outcome, best.against_baseline, best.cost))
        sentences.append(f"The rest of this report is of a plan that {self.against_plan(best)}.")
        return " ".join(sentences)

    def other_premises(self) -> str:
        if (best := self.verdict.other_premises) is None:
            return ""
        return (
            f'The alternative "{best.label}" {self.costs(best.cost)}, but it rests on other '
            "prices, another system, less reliability or sizes that change by the month."
        )

    def unpriced(self) -> str:
        """What the plan itself incurs, and its cost leaves out."""
        if not (amounts := self.verdict.unpriced):
            return ""
        return f"The plan {self.incurred(amounts)}, which its cost does not count."

    def saving_cards(self) -> Iterator[Card]:
        verdict = self.verdict
        if (against := verdict.against_baseline) is None or verdict.baseline is None:
            return
        if abs(verdict.baseline.cost) < NOTHING and verdict.cost < 0 and not self.is_pathway:
            return  # the gain is the whole income, which has a card
        before, value = verdict.baseline.cost, self.money(abs(round(against.saving, 2)))
        detail = f"against {cost_or_income(before, self.results.study.currency)}"
        detail += " with no new storage" + ", risk-adjusted" * weighs_risk(self.results)
        if min(before, verdict.cost) > 0 and bears_shares(self.results, before):
            value = percent(abs(against.saving / before))
        elif not self.is_pathway:
            detail = f"a year, {detail}"
        if against.penalties:
            detail += ", mostly in penalties"
        if against.saving < 0:
            wasted = verdict.outcome is Outcome.DEARER
            yield Card("Extra cost", value, detail, "warning" if wasted else "plain")
        else:
            sound = verdict.outcome is Outcome.PAYS and not against.penalties
            label = "Gain" if verdict.cost < 0 else "Saving"
            if self.results.summary.get("project"):  # which has a saving of its own, before costs
                label = f"Storage's net {label.lower()}"
            yield Card(label, value, detail, "good" if sound else "plain")

    def unpriced_note(self) -> Iterator[Note]:
        """Why the totals further down differ from those of the answer."""
        if self.results.read("alternatives.csv")["unpriced_cost"].max() < NOTHING:
            return
        keys = sorted(f"system.{key}" for key in self.results.study.system.chosen_prices)
        text = (
            f"The study does not give {listing(keys)}, so the solver was given a price so high "
            "that the penalty is a last resort. No saving, no rate of return and no cost in this "
            "answer counts it. The bounds, and the total_cost of the result files, do."
        )
        yield Note("A penalty has no price in the study.", text)
