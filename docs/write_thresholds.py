"""Writes the table of thresholds in `methods.md` from the code that holds them."""

import re
from pathlib import Path

from storeplan.model.shortcuts.thresholds import Thresholds

PAGE = Path(__file__).with_name("methods.md")
TABLE = re.compile(r"(<!-- thresholds: .*? -->).*?(<!-- end of thresholds -->)", re.DOTALL)


def with_thresholds(page: str) -> str:
    rows = ["| Threshold | Value | Reason |", "|---|--:|---|"]
    for name, field in Thresholds.model_fields.items():
        rows.append(f"| `{name}` | {field.default:,} | {' '.join(field.description.split())} |")
    return TABLE.sub(lambda marks: "\n\n".join([marks[1], "\n".join(rows), marks[2]]), page)


if __name__ == "__main__":
    PAGE.write_text(with_thresholds(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
