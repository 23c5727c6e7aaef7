"""Each period beside its reliability target."""

import pandas as pd

from storeplan.economics.reliability import missing_target
from storeplan.report.blocks import Note, ReportSection, Table
from storeplan.report.pathway.periods import PathwayResults
from storeplan.report.target import cure_for_missing, target_of, target_rows
from storeplan.report.totals import bears_shares
from storeplan.report.wording import listing, money, percent


def reliability_note(pathway: PathwayResults) -> Note | None:
    """Whether every target is met, and what they cost."""
    targets = {year: found for year, own in pathway.periods.items() if (found := target_of(own))}
    if not targets:
        return None
    if missed := [str(year) for year, target in targets.items() if not target["met"]]:
        title = f"The reliability target is missed in {listing(missed)}."
        return Note(title, cure_for_missing(pathway.periods[int(missed[0])]), "warning")
    summary, text = pathway.whole.summary, "It costs nothing: the plan without it meets it too."
    if (cost := summary["pathway"]["target_cost"]) > 0:
        without = summary["invest"]["objective"] - cost
        text = f"It adds {money(cost, pathway.currency)} to the present value"
        shares = without > 0 and bears_shares(pathway.whole, without)
        text += f", or {percent(cost / without, 2)}." if shares else "."
    if others := missing_target(pathway.whole):
        labels = listing([f'"{label}"' for label in sorted(others)])
        text += f" It is missed by {labels}, so that cost buys less reliability."
    title = f"The reliability target is met in {listing([*map(str, targets)])}."
    return Note(title, text, "good", in_digest=True)


def reliability_section(pathway: PathwayResults) -> ReportSection | None:
    rows = [{"year": y} | row for y, own in pathway.periods.items() for row in target_rows(own)]
    if not rows:
        return None
    headings = {"year": "Period", "value": "This plan"}
    caption = "Each period beside its target, on outages that it was not sized for."
    table = Table("targets", caption, pd.DataFrame(rows), headings, {"year": str})
    return ReportSection("Reliability", [table])
