"""The tables of a web page, which some portals export under the name of a workbook."""

from html.parser import HTMLParser

_WIDEST_CELL = 100  # columns


def html_tables(text: str) -> list[list[list[str]]]:
    """The rows of each table. A cell that spans columns is followed by empty ones."""
    parser = _Parser()
    parser.feed(text)
    parser.close()
    return [[[" ".join(cell.split()) for cell in row] for row in rows] for rows in parser.tables]


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._cell: int | None = None  # the column that text now belongs to
        self._spans: dict[int, int] = {}  # the last row of each column's cell that spans rows

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self._cell, self._spans = None, {}
        elif tag in ("tr", "caption") and self.tables:
            self.tables[-1].append([""] if tag == "caption" else [])
            self._cell = 0 if tag == "caption" else None
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            row, number = self.tables[-1][-1], len(self.tables[-1])
            while self._spans.get(len(row), 0) >= number:
                row.append("")
            self._cell = len(row)
            for _ in range(min(_span(attrs, "colspan"), _WIDEST_CELL)):
                self._spans[len(row)] = number + _span(attrs, "rowspan") - 1
                row.append("")
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "caption", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.tables[-1][-1][self._cell] += data


def _span(attrs: list[tuple[str, str | None]], name: str) -> int:
    text = (dict(attrs).get(name) or "")[:6]
    return max(int(text), 1) if text.isdecimal() else 1
