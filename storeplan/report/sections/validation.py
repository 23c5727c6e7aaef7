"""How far the plan can be trusted on data that it was not made from."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.comparison import MOSTLY
from storeplan.economics.cost_kinds import NOTHING
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Bullets, Figure, Note, ReportSection, Table
from storeplan.report.saving import VerdictWords
from storeplan.report.totals import cost_or_income, planned_cost
from storeplan.report.wording import energy, listing, money, money_unit, percent
from storeplan.results import Results

TOTALS = ("total_cost", "baseline_cost")
CHARGED = {
    "total_cost": "unpriced_cost",
    "foresight_cost": "foresight_unpriced_cost",
    "baseline_cost": "baseline_unpriced_cost",
}
"""For each column of cost, that of its part which is charged at a price that storeplan chose."""
NOT_SHOWN = ("failure", "baseline_failure", "penalty_saving", "foresight_unserved_mwh")
UNPRICED = "These costs leave it out, apart from those of a replication. Go by the MWh as well."


def validation_section(results: Results) -> ReportSection | None:
    rows, found = results.table("validation"), results.summary.get("validation")
    if rows is None or not found:
        return None
    currency, blocks = results.study.currency, list[Block]()
    charged = rows.reindex(columns=[*CHARGED.values()]).fillna(0.0)
    unpriced = bool(charged.max(axis=None) >= NOTHING)
    rows = rows.assign(
        **{key: rows[key] - charged[part] for key, part in CHARGED.items() if key in rows}
    )
    if found["inoperable"]:
        blocks += _inoperable(rows)
    if harsher := found["kinder_than"]:
        more = listing(
            [f"{percent(excess)} more in {_record(name)}" for name, excess in harsher.items()]
        )
        text = f"The plan costs {more} than on fresh scenarios"
        if unpriced:
            text = f"The plan does worse in {listing([*map(_record, harsher)])} than on fresh ones"
        text += ". Expect higher costs, or more unserved demand, than the scenarios say"
        if results.study.scenarios.method != "bootstrap":
            text += ", or try bootstrap scenarios, which keep calm spells"
        blocks.append(Note("The scenarios look kinder than the record.", f"{text}.", "warning"))
    if findings := [*_against_baseline(VerdictWords(results), rows), *_findings(found, results)]:
        blocks.append(Bullets(findings))
    rows = rows.drop(columns=[*NOT_SHOWN, *CHARGED.values()], errors="ignore")
    operated = rows[rows["check"].isin(["fresh", "record", "year"]) & rows["total_cost"].notna()]
    headings = {"baseline_unserved_mwh": "Unserved with no new storage (MWh)"}
    costs = {
        "total_cost": "Rolling",
        "foresight_cost": "With foresight",
        "lower_bound": "Sample's bound",
        "baseline_cost": "With no new storage",
    }
    headings |= {key: f"{label} ({currency}/year)" for key, label in costs.items()}
    if unpriced:
        blocks.append(Note("A penalty has no price in the study.", UNPRICED))
    if len(operated):
        blocks.append(_spread(operated, planned_cost(results), currency))
    blocks.append(Table("validation", "Every check.", rows, headings, folded=True))
    return ReportSection("Validation", blocks)


def _against_baseline(words: VerdictWords, rows: pd.DataFrame) -> Iterator[str]:
    """The record and each measured year, beside the plan without new storage."""
    currency = words.results.study.currency
    if not {"saving", "baseline_failure"} & set(rows) or not words.verdict.against_baseline:
        return
    for row in rows[rows["check"].isin(["record", "year"])].to_dict("records"):
        when = f"In {_record(str(row['scenario']))}"
        if pd.notna(row.get("baseline_failure")):
            yield f"{when}, the system cannot be operated without new storage."
        elif pd.notna(saving := row.get("saving")):
            change = "loses" if round(saving, 2) < 0 else "saves"
            text = f"{when}, the plan {change} {words.sum(saving)} against no new storage"
            if round(served := row["baseline_unserved_mwh"] - row["unserved_mwh"], 4):
                text += f", and {_leaves(served)}."
            else:
                own, before = (cost_or_income(row[key], currency) for key in TOTALS)
                text += f": {own}, against {before}."
            if row["penalty_saving"] > MOSTLY * saving > 0:
                text += f" Penalties that the study prices make {words.sum(row['penalty_saving'])}."
            yield text


def _inoperable(rows: pd.DataFrame) -> list[Block]:
    """A note on each kind of check in which a plan could not be operated, with the first reason."""
    notes: list[Block] = []
    for check, asked in rows.groupby("check", sort=False):
        if (failed := asked.dropna(subset="failure")).empty:
            continue
        share = f"{len(failed):,} of {len(asked):,}"
        text = {
            "fresh": f"It fails in {share} fresh scenarios. The costs below cover only the others.",
            "mean": f"It fails in {share} fresh scenarios, so no saving against it is given.",
            "replica": f"It fails in {share} replications, so no limit on the gap is given.",
        }.get(str(check), f"It fails in {listing([_record(str(s)) for s in failed['scenario']])}.")
        if check == "mean":  # nobody builds that plan, so the advice in its failure is of no use
            notes.append(Note("A plan made for the mean scenario cannot always be operated.", text))
        else:
            text += f" {failed['failure'].iloc[0]}"
            notes.append(Note("The plan cannot always be operated.", text, "warning"))
    return notes


def _leaves(served_mwh: float) -> str:
    return f"leaves {energy(abs(served_mwh))} {'less' if served_mwh > 0 else 'more'} unserved"


def _record(name: str) -> str:
    return "the fitted record" if name == "record" else name


def _findings(found: dict[str, Any], results: Results) -> list[str]:
    currency = results.study.currency
    level = percent(found["confidence"])

    def amount(estimate: dict[str, Any]) -> str:
        mean, low, high = (money(estimate[key], currency) for key in ("mean", "low", "high"))
        return f"{mean} a year" + (
            "" if estimate["low"] is None else f" ({level} interval: {low} to {high})"
        )

    lines = []
    if cost := found["cost"]:
        unserved = found["unserved_mwh"]
        lines += [
            f"On fresh scenarios the plan costs {amount(cost)}. Single scenarios range from "
            f"{money(cost['least'], currency)} to {money(cost['most'], currency)}.",
            f"They leave {energy(unserved['mean'])} unserved on average, and at most "
            f"{energy(unserved['most'])}.",
        ]
    if saved := found["stochastic_value"]:
        change = f"saves {amount(saved)}"
        if round(saved["mean"], 2) < 0:
            ends = {"mean": "mean", "low": "high", "high": "low"}
            dearer = {key: saved[end] and -saved[end] for key, end in ends.items()}
            change = f"costs {amount(dearer)} more"
        text = f"Planning on scenarios rather than on their mean {change}"
        served = round(saved["served_mwh"], 4)
        lines.append(f"{text}, and {_leaves(served)}." if served else f"{text}.")
    if (lost := found["foresight_cost"]) and results.study.dispatch.forecast:
        lines.append(f"Operating on forecasts costs {amount(lost)} more than with foresight.")
    elif lost:
        lines.append(
            f"Operating in windows costs {amount(lost)} more than in one solve. Each window knows "
            "its own series exactly, so errors of forecast are not counted."
        )
    if (gap := found["gap"]) and gap["high"] is not None:
        lines.append(
            f"With {level} confidence, the best plan for all the scenarios that could be drawn "
            "saves at most "
            f"{money(gap['high'], currency)} a year on this one"
            + (f", or {percent(gap['high'] / gap['cost'])}." if gap["cost"] > gap["high"] else ".")
        )
    return lines


def _spread(operated: pd.DataFrame, claimed: float, currency: str) -> Figure:
    fresh = operated["check"] == "fresh"
    groups = np.where(fresh, "Fresh scenarios", operated["scenario"].astype(str).map(_record))
    labels = list(dict.fromkeys(groups))
    figure, (cost, unserved) = style.new_figure(1, 2, 1.2 + 0.35 * len(labels), sharey=True)
    unit, name = money_unit(operated["total_cost"].abs().max(), currency)
    rows = [labels.index(group) for group in groups]
    colours = np.where(fresh, style.BLUE, style.RED)
    for axes, values in (
        (cost, operated["total_cost"] / unit),
        (unserved, operated["unserved_mwh"]),
    ):
        axes.scatter(values, rows, 18, colours, alpha=0.7, linewidths=0)
        plots.bar_rows(axes, [label[0].upper() + label[1:] for label in labels])
    cost.axvline(claimed / unit, color=style.INK, lw=0.8, ls="--", label="What the sizing claimed")
    cost.set_xlabel(f"Cost ({name} per year)")
    unserved.set(
        xlabel="Unserved energy (MWh)",
        xlim=np.array([-0.05, 1.05]) * max(operated["unserved_mwh"].max(), 1),
    )
    style.legend(figure)
    return Figure(
        "validation",
        "The plan, operated by rolling horizon on fresh scenarios and on the record.",
        figure,
        operated,
    )
