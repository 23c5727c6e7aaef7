"""The answer in a few plain lines, taken from the report's first section so that the two agree."""

from collections.abc import Sequence

from storeplan.files.hints import printable
from storeplan.report.blocks import Cards, Note, ReportSection, Text

LINES = 5


def answer_text(section: ReportSection) -> str:
    """The headline and its figures, and then the title of each note that adds to them."""
    leads = [block.text for block in section.blocks if isinstance(block, Text) and block.lead]
    rows = [block for block in section.blocks if isinstance(block, Cards) and block.in_digest]
    cards = [card for row in rows for card in row.cards]
    # The first figure is the cost and the last is the proof. Only unremarkable others make room.
    spare = [card for card in cards[1:-1] if card.tone == "plain"]
    while spare and len(leads) + len(cards) > LINES:
        cards.remove(spare.pop())
    figures = [f"{c.label}: {c.value}" + (f" ({c.detail})" if c.detail else "") for c in cards]
    said = {f"{card.detail}.".capitalize() for card in cards}
    notes = [
        f"Warning: {block.title} {block.text}" if block.in_full else f"Note: {block.title}"
        for block in section.blocks
        if isinstance(block, Note)
        and (block.tone == "warning" or block.in_digest)
        and block.title not in said
    ]
    return "".join(f"{printable(line)}\n" for line in [*leads, *figures, *notes])


def finding(section: ReportSection) -> str:
    """What the section adds to a summary."""
    return " ".join(x.text for x in section.blocks if isinstance(x, Text) and x.in_summary)


def findings(sections: Sequence[ReportSection]) -> dict[str, str]:
    """Those of the sections after the answer, by a label."""
    found = {x.title + ":" * x.title[-1:].isalnum(): finding(x) for x in sections[1:]}
    return {label: text for label, text in found.items() if text}


def digest(sections: Sequence[ReportSection]) -> str:
    """The answer, and then a line for each finding."""
    answer = "".join(map(answer_text, sections[:1]))
    lines = (printable(f"{label} {text}") for label, text in findings(sections).items())
    return answer + "".join(f"{line}\n" for line in lines)
