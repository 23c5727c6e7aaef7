"""The first screen: what to build when, its present value, and what is proven."""

from collections.abc import Iterator

import pandas as pd

from storeplan.economics.own_plan import is_proven, stores
from storeplan.files.hints import counted
from storeplan.report.blocks import Block, Card, Cards, ReportSection, Table, Text
from storeplan.report.cautions import warning_blocks
from storeplan.report.claims import claim
from storeplan.report.delivery import dispatch_notes, shortfall_note
from storeplan.report.forecast_words import foresight_sentences
from storeplan.report.headline import risk_text
from storeplan.report.pathway.periods import PathwayResults
from storeplan.report.pathway.reliability import reliability_note
from storeplan.report.project import ProjectWords
from storeplan.report.saving import VerdictWords
from storeplan.report.wording import energy, listing, number, paragraph, percent

NAMED_IN_A_YEAR, YEARS_NAMED = 4, 4


def answer_section(pathway: PathwayResults) -> ReportSection:
    results, words = pathway.whole, VerdictWords(pathway.whole)
    gap_card, proof = claim(results)
    blocks: list[Block] = [Text(_headline(pathway, words), lead=True)]
    if (project := ProjectWords(results)).is_in_answer and not project.rests_on_penalties:
        text = f"It all costs {project.money(project.figures['capital'])} to build, and is set "
        blocks.append(Text(f"{text}against today. {project.returns()}", lead=True, second=True))
        blocks.append(Cards(project.cards(), in_digest=False))
    blocks.append(Cards([*_cards(pathway, words), gap_card]))
    blocks += [*project.notes(), *warning_blocks(results)]
    blocks += [_builds_table(pathway)] if len(pathway.additions) else []
    blocks += [proof, *words.unpriced_note()]
    blocks += filter(None, [reliability_note(pathway), shortfall_note(results)])
    blocks += dispatch_notes(results)
    blocks.append(Text(paragraph(words.other_premises(), _basis(pathway)), in_summary=True))
    return ReportSection("What to build when", blocks)


def _headline(pathway: PathwayResults, words: VerdictWords) -> str:
    verdict, sentences = words.verdict, []
    if verdict.reliability:
        year = max(year for year, own in pathway.periods.items() if own.summary.get("adequacy"))
        risk = risk_text(verdict.reliability, stores(pathway.periods[year]))
        sentences.append(f"In {year}, {risk[0].lower()}{risk[1:]}")
    sentences += [words.rival(), _schedule(pathway)]
    if (against := verdict.against_baseline) and not verdict.rival:
        sentences.append(words.against_baseline(verdict.outcome, against, verdict.cost))
    return paragraph(*sentences, foresight_sentences(words.results, verdict), words.unpriced())


def _schedule(pathway: PathwayResults) -> str:
    added = pathway.additions
    verb = "build" if is_proven(pathway.whole) else "the plan found builds"
    if added.empty:
        return f"From {pathway.span}, {verb} nothing."
    sentences: list[str] = []
    for year, rows in list(added.groupby("year"))[:YEARS_NAMED]:
        said = "add" if verb == "build" else "it adds"
        sentences.append(f"In {year}, {said if sentences else verb} {_things(rows)}.")
    if later := added["year"].nunique() - len(sentences):
        sentences.append(f"More follows in {counted(later, 'later period')}.")
    return " ".join(sentences)


def _things(rows: pd.DataFrame) -> str:
    """One year's additions by technology, the dearest first."""
    kinds = rows["technology"].mask(rows["table"] == "lines", "lines")
    sums = rows.groupby([rows["table"], kinds])[["mw", "mwh", "charging_mw", "annual_cost"]].sum()
    things = []
    for (table, kind), row in sums.sort_values("annual_cost", ascending=False).iterrows():
        sizes = [
            f"{number(row[key])} {unit}" for key, unit in (("mw", "MW"), ("mwh", "MWh")) if row[key]
        ]
        amount = " / ".join(sizes) or f"{number(row['charging_mw'])} MW of charging"
        things.append(f"{amount} {'at' if table == 'connections' else 'of'} {kind}")
    return listing(things, NAMED_IN_A_YEAR + 1)


def _builds_table(pathway: PathwayResults) -> Table:
    headings = {
        "year": "Year",
        "name": "What",
        "mw": "Added (MW)",
        "mwh": "Added (MWh)",
        "charging_mw": "Charging (MW)",
        "end_of_life": "End of life",
        "annual_cost": f"Cost ({pathway.currency}/year)",
    }
    shown = pathway.additions[list(headings)].dropna(axis=1, how="all")
    caption = "What is added in each period, replacements included. Its cost runs while it stands."
    if (pathway.additions["table"] == "renewables").any():
        caption += " A farm whose series is not per unit is rated at its highest output."
    caption += " A converter's MW are those that it takes." * bool(pathway.whole.study.system.ports)
    if pathway.additions["end_of_life"].astype(str).str.contains("/").any():
        caption += " Of a store's ends of life, that of its power comes first."
    return Table("builds", caption, shown, headings, {"year": str})


def _cards(pathway: PathwayResults, words: VerdictWords) -> Iterator[Card]:
    total = round(words.verdict.cost, 2)
    what = "Present cost" if total >= 0 else "Present income"
    yield Card(what, words.money(abs(total)), f"investment and operation, {pathway.span}")
    yield from words.saving_cards()
    worst = pathway.own_periods.loc[pathway.own_periods["unserved_mwh"].idxmax()]
    if short := round(worst["unserved_mwh"], 4):
        detail = f"a year in {worst['year']}, the worst period"
        label = "Unserved energy" + " without outages" * bool(words.verdict.reliability)
        yield Card(label, energy(short), detail, "warning")


def _basis(pathway: PathwayResults) -> str:
    study, last = pathway.whole.study, pathway.periods[pathway.years[-1]]
    assert study.pathway is not None
    how = "together, with foresight" if study.pathway.foresight else "one after another"
    counting = "by the study's own weights"
    if not study.pathway.weights:
        rate = percent(pathway.whole.summary["pathway"]["discount_rate"])
        counting = f"for each of its years, discounted to {pathway.years[0]} at {rate}"
    dispatch = last.summary["dispatch"]
    scenarios = f" in {dispatch['scenarios']:,} scenarios" * (dispatch["scenarios"] > 1)
    return (
        f"The periods were planned {how}. A period's yearly cost counts {counting}. Each was "
        f"dispatched and audited, the last for {number(last.operated_hours)} hours{scenarios}. "
        "The series are described below."
    )
