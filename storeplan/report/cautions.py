"""The warnings that are stored with the results, to stand beside the answer that rests on them."""

from collections.abc import Iterator

from storeplan.files.hints import counted
from storeplan.report.blocks import Block, Bullets, Note
from storeplan.results import Results

MOST_NOTES = 5


def warning_blocks(results: Results) -> Iterator[Block]:
    """A note for each of the first few keys, and a list of the others' warnings."""
    texts: dict[str, list[str]] = {}
    for warning in results.warnings:
        texts.setdefault(warning.key, []).append(warning.text)
    keys = list(texts)
    for key in keys[:MOST_NOTES]:
        yield Note(f"{key}:", " ".join(texts[key]), "warning", in_full=True)
    if rest := [f"{key}: {text}" for key in keys[MOST_NOTES:] for text in texts[key]]:
        yield Note(
            f"There {'is' if len(rest) == 1 else 'are'} {counted(len(rest), 'more warning')}.",
            "The report lists them here.",
            "warning",
        )
        yield Bullets(rest)
