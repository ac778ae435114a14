"""Words to lines. The author's line breaks stay, as they follow the paper's; a line too long gets more."""

from collections.abc import Iterator

from clsc.dsl.formatting.columns import GAP, WIDTH, Line, width
from clsc.dsl.formatting.words import CLOSERS, OPENERS, Word, format_symbol

INDENT = 4
# A line is broken before the loosest of these.
_LOOSEST_FIRST = (
    ("when", "then", "else", ":"),
    (",", ";"),
    ("or",),
    ("and",),
    ("<=", ">=", "=", "<", ">", "!="),
    ("union", "inter", "\\", "+", "-"),
    ("*", "/"),
)
_RANKS = {text: rank for rank, texts in enumerate(_LOOSEST_FIRST) for text in texts}


def of_statement(words: list[Word]) -> Iterator[Line]:
    # For each open bracket, the indent of the line that opened it.
    opened: list[int] = []
    start = 0
    while start < len(words):
        first = words[start]
        indent = (opened[-1] if opened else 0) + (INDENT if start > 0 and first.text not in CLOSERS else 0)
        end = _end_of_line(words, start, indent)
        if first.newlines > 1:
            yield Line(0, [])
        yield _line(words[start:end], indent)
        for word in words[start:end]:
            if word.text in OPENERS:
                opened.append(indent)
            elif word.text in CLOSERS:
                opened.pop()
        start = end


def _line(words: list[Word], indent: int) -> Line:
    line = Line(indent, [words[0].text])
    for word in words[1:]:
        if word.role in ("body", "tail", "comment"):
            line.cells.append(word.text)
            line.labelled |= word.role == "body"
            line.quantified |= word.text in ("forall", "∀")
        else:
            line.cells[-1] += f" {word.text}" if word.spaced else word.text
    return line


def _end_of_line(words: list[Word], start: int, indent: int) -> int:
    column, depth = indent + width(words[start].text), 0
    breaks: list[tuple[bool, int, int, int]] = []
    for place in range(start + 1, len(words)):
        before, word = words[place - 1], words[place]
        if word.newlines:
            return place
        # What follows the first line of a table would be taken for its rows.
        if word.role == "comment" or words[0].role == "table":
            continue
        depth += (before.text in OPENERS) - (before.text in CLOSERS)
        if (rank := _rank(before, word)) is not None:
            # A break near the start of the line gains little.
            breaks.append((rank >= 0 and column < WIDTH // 4, depth, rank, -place))
        column += (GAP if word.role == "tail" else word.spaced) + width(word.text)
        if column > WIDTH and breaks:
            return -min(breaks)[-1]
    return len(words)


def _rank(before: Word, word: Word) -> int | None:
    if word.role == "tail":
        return -1
    if word.role == "clause":
        return _RANKS["when"]
    if before.text in (",", ";"):
        return _RANKS[before.text]
    if not word.spaced or word.role or format_symbol(before.text, "ascii") in _RANKS:
        return None
    return _RANKS.get(format_symbol(word.text, "ascii"))
