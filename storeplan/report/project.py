"""The whole project against today, in words and headline figures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from storeplan.economics.comparison import LEAST_AMOUNT, MOSTLY, NOTABLE_SHARE, PlanRole
from storeplan.economics.cost_kinds import KINDS, NOTHING, PENALTY, kinds_in, unpriced_kinds
from storeplan.economics.reliability import missing_target
from storeplan.economics.verdict import TIE_SHARE
from storeplan.report.blocks import Card, Note
from storeplan.report.built import added_lines, size
from storeplan.report.forecast_words import checks_foresight
from storeplan.report.saving import VerdictWords
from storeplan.report.wording import listing, money, number, percent
from storeplan.results import Results

AID = {"grant": "grants", "tax_credit": "tax credits"}
RENAMED = {"capital_cost": "capital", "net_present_value": "npv", "internal_rate_of_return": "irr"}


def as_project(business_case: Mapping[str, Any]) -> dict[str, Any]:
    """The section `business_case` of the summary, under the keys of the section `project`."""
    return {RENAMED.get(key, key): value for key, value in business_case.items()}


def _years(count: float) -> str:
    return "1 year" if (shown := number(count, 2)) == "1" else f"{shown} years"


def money_cards(figures: Mapping[str, Any], currency: str) -> Iterator[Card]:
    """The capital and what it returns, as far as they are known, from keys as `project` has."""
    npv, irr, years = figures["npv"], figures["irr"], figures["project_years"]
    detail = "inferred from costs per year" if figures["inferred_capital"] else "to build"
    if aid := {name: figures[key] for key, name in AID.items() if figures.get(key)}:
        detail = f"before {money(sum(aid.values()), currency)} in {listing(list(aid))}"
    if figures["capital"]:
        yield Card("Capital cost", money(figures["capital"], currency), detail)
    if npv is None:
        return
    terms = f"over {years} years at {percent(figures['discount_rate'])}"
    terms += " above inflation" if figures.get("inflation") else ""
    yield Card("Net present value", money(npv, currency), terms, "good" if npv >= 0 else "warning")
    if not figures["capital"]:
        return
    hurdle = percent(figures.get("nominal_discount_rate", figures["discount_rate"]))
    detail = f"against {hurdle}" + (", with inflation" if figures.get("inflation") else "")
    if irr is None:
        yield Card("Internal rate of return", "None", "no one rate fits these flows")
    else:
        yield Card("Internal rate of return", percent(irr), detail)
    simple, slower = figures["payback_years"], figures["discounted_payback_years"]
    if simple is None:
        yield Card("Payback", "None", f"within {years} years")
    else:
        later = f"not within {years} years" if slower is None else _years(slower)
        yield Card("Payback", _years(simple), f"{later} if discounted")


def penalties_in(savings: Mapping[str, float], what: str, currency: str) -> str:
    """How much of a yearly saving by kind is a penalty, if that is notable."""
    saved = {kind: savings[kind] for kind in kinds_in(PENALTY) if savings.get(kind, 0.0) > 0}
    if sum(saved.values()) <= NOTABLE_SHARE * abs(sum(savings.values())):
        return ""
    return (
        f"{money(sum(saved.values()), currency)} of the {what} is the price that the study puts on "
        f"{listing([KINDS[kind].noun for kind in saved])}. It is cash only if somebody pays that."
    )


@dataclass(frozen=True, eq=False)
class ProjectWords:
    """Sentences on the section `project` of the summary. Each ends in a full stop, or is empty."""

    results: Results

    @property
    def figures(self) -> dict[str, Any]:
        return self.results.summary.get("project") or {}

    @property
    def is_valued(self) -> bool:
        """Whether something is built, and has a net present value against today."""
        return self.figures.get("npv") is not None and bool(self.figures["capital"])

    @property
    def rests_on_penalties(self) -> bool:
        """Whether most of the saving is a price that nobody may be paid, as for lost load."""
        saved = self.figures.get("penalty_saving") or 0.0
        return saved >= NOTHING and saved > MOSTLY * self.figures["yearly_saving"]

    @property
    def has_no_real_return(self) -> bool:
        """Whether more than storage is built, and saves mostly a penalty, as where today has no
        grid. Its rate of return can then run to thousands of percent."""
        return bool(self.figures.get("beyond_storage")) and self.rests_on_penalties

    @property
    def leads(self) -> bool:
        """Whether the answer opens with the whole project, and not with its storage.

        It does not where the return is no real one: that of a penalty, or of a line that is
        credited with a farm's whole output.
        """
        if not (self.is_valued and self.figures["beyond_storage"]) or self.rests_on_penalties:
            return False
        return not (
            self.stranded() and set(self.figures["capital_by_kind"]) <= {"storage", "lines"}
        )

    @property
    def is_in_answer(self) -> bool:
        """Whether the answer gives its figures, as those of the whole or of storage alone."""
        return self.is_valued and (self.leads or not self.figures["beyond_storage"])

    @property
    def stands_apart(self) -> bool:
        """Whether it says more than the business case of the storage alone."""
        if not self.is_valued:
            return False
        own = self.figures
        alone = (self.results.summary.get("business_case") or {}).get("net_present_value")
        if alone is None or own["beyond_storage"] or own["loan"] or own["inflation"]:
            return True
        return abs(own["npv"] - alone) > max(NOTHING, 1e-9 * own["capital"])

    def money(self, value: float | None) -> str:
        return money(value, self.results.study.currency)

    @property
    def earns(self) -> bool:
        """Whether its owner sells, and so has an income where others have a saving."""
        return (self.figures.get("running_cost") or 0.0) < 0

    def against_today(self) -> str:
        """What it costs and saves. The sentence before it has said what is built."""
        own = self.figures
        capital = f"It costs {'about ' * bool(own['inferred_capital'])}{self.money(own['capital'])}"
        if (saving := own.get("yearly_saving")) is None:
            return f"{capital} to build."
        verb = "adds" if saving < 0 else "earns" if self.earns else "saves"
        change = f"{verb} {self.money(abs(saving))} a year"
        change += " to the running costs of today" if saving < 0 else " against today"
        return f"{capital} to build, and {change}."

    def returns(self) -> str:
        own = self.figures
        taxed = " after tax" * bool(self.results.study.finance.tax_rate)
        over = "With foresight, over" if checks_foresight(self.results) else "Over"
        text = f"{over} {own['project_years']} years its net present value is "
        text += f"{self.money(own['npv'])}{taxed}"
        if own["npv"] <= -NOTHING:
            return f"{text}, so it does not repay its capital."
        parts = [] if own["irr"] is None else [f"a return of {percent(own['irr'])}"]
        if own["payback_years"] is not None:
            parts.append(f"a payback of {_years(own['payback_years'])}")
        return f"{text}, with {listing(parts)}." if parts else f"{text}."

    def storage_alone(self) -> str:
        """The money of a project that is only storage. It follows the net yearly figure."""
        own = self.figures
        text = f"The storage costs {'about ' * bool(own['inferred_capital'])}"
        text += f"{self.money(own['capital'])} to build"
        if (saving := own.get("yearly_saving") or 0.0) >= NOTHING:
            verb = "earns" if self.earns else "saves"
            text += f", and {verb} {self.money(saving)} a year before capital and upkeep"
        text += f". {self.returns()}"
        text += " That counts the penalty as cash." * self.rests_on_penalties
        return text + " That leaves out what has no price." * bool(own.get("unpriced"))

    def better_option(self, label: str) -> str:
        """An alternative as a whole project, if it is worth more against the same today."""
        options = self.results.table("options")
        rows = [] if options is None else options.query("same_premises").to_dict("records")
        for row in rows:
            if str(row["plan"]) == label and row["npv"] > self.figures["npv"]:
                return (
                    f'The option "{label}" is worth more: it costs {self.money(row["capital"])} to '
                    f"build, and has a net present value of {self.money(row['npv'])}. The rest of "
                    "this report is of the study's own plan."
                )
        return ""

    def unmet(self) -> dict[str, str]:
        """By option, what it fails of the things that the study requires and puts no price on."""
        options, system = self.results.table("options"), self.results.study.system
        if options is None:
            return {}
        unpriced, own = unpriced_kinds(system), options[options["role"] == PlanRole.PLAN].iloc[0]
        cap = system.co2.cap_t_per_year if system.co2 and "co2_excess" in unpriced else np.inf
        forced = system.demands_sizes and own["npv"] <= -NOTHING
        fails = {
            "the CO₂ cap": options["co2_t"] > (1 + TIE_SHARE) * max(cap, own["co2_t"]) + NOTHING,
            "the reliability target": options["plan"].isin(missing_target(self.results)),
            "the rules on sizes": (options["role"] == PlanRole.TODAY) & bool(forced),
            "the demand": (options["unserved_mwh"] > own["unserved_mwh"] + LEAST_AMOUNT)
            & ("unserved" in unpriced),
        }
        found = pd.DataFrame(fails).set_axis(options["plan"].astype(str)).iterrows()
        return {str(label): listing(list(row.index[row])) for label, row in found if row.any()}

    def required(self) -> str:
        """Why a project that does not repay is built all the same."""
        unmet = self.unmet().get(self.figures.get("today") or "")
        if not unmet or self.figures["npv"] > -NOTHING:
            return ""
        return f"That is the price of meeting {unmet}, which today's system does not."

    def stranded(self) -> str:
        """The farms that exist but reach nobody today, so that a new line earns all they give."""
        system = self.results.study.system
        takers = {*system.loaded_buses, *(each.bus for each in system.connections)}
        grid = nx.Graph((x.bus0, x.bus1) for x in system.lines if x.capacity_mw)
        grid.add_edges_from((system.units[n].bus, output.bus) for n, output in system.ports)
        grid.add_edges_from((0, x) for x in takers)
        reached = nx.node_connected_component(grid, 0) if 0 in grid else ()
        names = [f'"{x.name}"' for x in system.renewables if x.scale and x.bus not in reached]
        if not names or added_lines(self.results).empty:
            return ""
        return (
            f"Today no line reaches {listing(names, 3)}, so these figures count the output there "
            "but not the capital."
        )

    def left_out(self) -> str:
        """What the plan changes against today that has no price."""
        return VerdictWords(self.results).left_out(self.figures.get("unpriced") or {})

    def penalties(self) -> str:
        savings = self.figures.get("saving_by_source") or {}
        return penalties_in(savings, "yearly saving against today", self.results.study.currency)

    def cards(self) -> list[Card]:
        cards = list(money_cards(self.figures, self.results.study.currency))
        if self.has_no_real_return:
            capital, value = cards[:2]
            detail = f"{value.detail}, if the penalty were cash"
            cards = [capital, Card(value.label, value.value, detail)]
        if (saving := self.figures.get("yearly_saving")) is not None:
            label = "Yearly earnings" if self.earns else "Yearly saving"
            detail = "against today" + ", before upkeep" * bool(self.figures["yearly_upkeep"])
            detail += ", on average" * bool(self.results.study.pathway)
            cards.insert(1, Card(label, self.money(saving), detail))
        return cards

    def notes(self) -> Iterator[Note]:
        """What the reader of the answer must know of its money."""
        own = self.figures
        if better := own.get("better_size"):
            yield Note(
                "Another size is worth more.",
                f"With {size(better['power_mw'], better['energy_mwh'])} of storage, the net "
                f"present value is {self.money(better['npv'])}, against {self.money(own['npv'])}.",
                "warning",
                in_full=True,
            )
        saved = own.get("saved_load") or {}
        if saved.get("npv") is not None and own["npv"] < 0 < saved["npv"]:
            text = f"At unserved_cost, its net present value is then {self.money(saved['npv'])}."
            yield Note("It pays with the load that it saves in outages.", text, in_digest=True)
        if (cover := own.get("least_dscr")) is not None and cover < 1:
            text = f"In the worst year they are {percent(cover)} of the interest and repayment."
            yield Note("The earnings do not cover the loan.", text, "warning")
        if own.get("failure") and own["beyond_storage"]:
            yield Note("The whole project has no return against today.", own["failure"])
