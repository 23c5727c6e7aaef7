"""The answer in a few plain lines, taken from the report's first section so that the two agree."""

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
