"""The index that maps each result table and figure of the papers to ours."""

from pathlib import Path

import pandas as pd

from storeplan.errors import InputError
from storeplan.files.tables import read_csv
from storeplan.report.blocks import Block, Hyperlink, Links, ReportSection, Table
from storeplan.report.page import write_page

INTRO = "Each result table and figure of the four papers, our counterpart, and how the two differ."


def write_index(index: Path, folder: Path) -> Path:
    """Write the index into `folder`, beside the studies' results. `ours` may be a glob."""
    entries, sections = pd.read_csv(index, keep_default_na=False), []
    files = {e.Index: sorted((folder.parent / e.study).glob(e.ours)) for e in entries.itertuples()}
    if missing := [e for e in entries.itertuples() if not files[e.Index]]:
        listed = "".join(f"\n  {e.item}: {e.ours} of {e.study}" for e in missing)
        raise InputError(
            f"{index} names files that their studies did not write:{listed}\n"
            "If you shortened or changed those studies, restore them or remove these rows."
        )
    for paper, own in entries.groupby("paper", sort=False):
        links = []
        for entry in own.itertuples():
            found = files[entry.Index]
            for path in found:
                which = f" ({path.stem})" if len(found) > 1 else ""
                label = f"{entry.item}: {entry.content}{which}."
                address = f"../{path.relative_to(folder.parent).as_posix()}"
                links.append(Hyperlink(label, address, entry.difference))
        blocks: list[Block] = [Links(links)]
        for study in own["study"].unique():
            if (path := folder.parent / study / "comparison.csv").exists():
                table = read_csv(path)
                table.insert(3, "difference", table["ours"] - table["paper"])
                blocks.append(
                    Table(f"{study} comparison", f"The figures of {study}.", table, folded=True)
                )
        sections.append(ReportSection(str(paper), blocks))
    sections.append(
        ReportSection("The whole index", [Table("index", "Every entry.", entries, folded=True)])
    )
    return write_page(folder, "The papers", INTRO, sections)
