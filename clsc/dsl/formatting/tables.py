"""The bars of an inline table line up. Cells keep their spelling and their quotes."""

import re
from collections.abc import Iterator

from clsc.dsl.formatting.columns import GAP, padded, width
from clsc.dsl.source import Cell, Span

INDENT = 2
_CLOSING_QUOTE = re.compile(r'\s*["“”]')


def aligned(lines: list[Span], rows: list[list[Cell]]) -> Iterator[str]:
    """One text for each line. A line that gave no row is a rule, as under the header in Markdown."""
    written = {row[0].span.line: [_as_written(cell) for cell in row] for row in rows if row}
    texts = ([text for text, _ in row] for row in written.values())
    widths = [max(1, *map(width, column)) for column in zip(*texts, strict=True)]
    for line in lines:
        if row := written.get(line.line):
            cells = "".join(f" {padded(cell, size)} |" for (cell, _), size in zip(row, widths, strict=True))
            _, mark, comment = line.source.text[row[-1][1] : line.end].partition("#")
            yield f"|{cells}{' ' * GAP}{mark}{comment}".rstrip()
        elif widths:
            yield "|" + "".join("-" * (size + 2) + "|" for size in widths)
        else:
            yield line.verbatim.strip()


def _as_written(cell: Cell) -> tuple[str, int]:
    """A cell with its quotes, and where it ends."""
    text, start, end = cell.span.source.text, cell.span.start, cell.span.end
    if text[start - 1] in '"“”„' and (quote := _CLOSING_QUOTE.match(text, end)):
        start, end = start - 1, quote.end()
    return text[start:end], end
