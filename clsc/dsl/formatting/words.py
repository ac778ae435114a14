"""A statement as a row of words, each knowing how it is spelt and whether a space comes before it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.source import Span

_UNICODE = {"sum": "Σ", "forall": "∀", "in": "∈", "not in": "∉", "within": "⊆", "union": "∪", "inter": "∩"}
_UNICODE |= {"\\": "∖", "<=": "≤", ">=": "≥", "!=": "≠", "inf": "∞"}
_ASCII = {symbol: twin for twin, symbol in _UNICODE.items()} | {"∑": "sum", "==": "="}
# These are never introduced: `×` and `·` are a matter of taste, and the others can't be told from their twins.
_LOOKALIKES = str.maketrans("×·−′", "**-'")
# What the syntax tree leaves out: comments, keywords and punctuation.
_BETWEEN = re.compile(r"#.*|not[^\S\n]+in\b|[a-z]+|\.\.|\?\?|==|\S")
_CONDITIONS = ("compare", "in", "not_in", "within", "and", "or", "not", "exists")
OPENERS, CLOSERS = ("(", "[", "{"), (")", "]", "}")


@dataclass
class Word:
    """A token or a comment of a statement, with its place in the source and the spacing that goes before it."""

    text: str
    start: int
    end: int
    spaced: bool = True
    newlines: int = 0
    """The line ends that the author put before it."""
    role: str = ""
    """`body` after a row's label; `tail` at a description or `forall`; `sign`, `table` or `comment`.

    `clause` is at a word such as `with` or `budget` where it is a keyword, and at the first change of an `outcome`.
    """


def format_symbol(text: str, symbols: str | None) -> str:
    if symbols is None:
        return text
    plain = _ASCII.get(text, text)
    return plain.translate(_LOOKALIKES) if symbols == "ascii" else _UNICODE.get(plain, plain)


def of_statement(statement: Syntax, span: Span, symbols: str | None) -> list[Word]:
    nodes = list(statement.walk())
    words = list(_words(nodes, span))
    for before, word in pairwise(words):
        word.newlines = span.source.text.count("\n", before.end, word.start)
    _Spacing([word for word in words if word.role != "comment"]).apply(nodes)
    quoted = {node.span.start for node in nodes if node.kind == "STRING"}
    for word in words:
        if word.role != "comment" and word.start not in quoted:
            word.text = format_symbol(word.text, symbols)
    return words


def _words(nodes: list[Syntax], span: Span) -> Iterator[Word]:
    text, position = span.source.text, span.start
    tokens = [(node.span.start, node.span.end) for node in nodes if node.kind.isupper()]
    for start, end in [*tokens, (span.end, span.end)]:
        for match in _BETWEEN.finditer(text, position, start):
            if match[0].startswith("#"):
                yield Word(match[0].rstrip(), *match.span(), role="comment")
            else:
                yield Word(" ".join(match[0].split()), *match.span())
        if start < end:
            yield Word(text[start:end], start, end)
        position = end


class _Spacing:
    """Words are a space apart, but for the exceptions here."""

    def __init__(self, words: list[Word]) -> None:
        self._words = words
        self._starting = {word.start: place for place, word in enumerate(words)}
        self._ending = {word.end: place for place, word in enumerate(words)}

    def apply(self, nodes: list[Syntax]) -> None:
        for before, word in pairwise(self._words):
            if before.text in (*OPENERS, ".", "^") or word.text in (*CLOSERS, "[", ",", ";", ":", ".", "^"):
                word.spaced = False
            if word.text in ("forall", "∀"):
                word.role = "tail"
        for node in nodes:
            self._node(node)
        statement = nodes[0]
        if statement.kind in ("constraint", "goal", "prefer"):
            self._first(statement[2 if statement.kind == "constraint" else 1]).role = "body"
        elif statement.kind == "table":
            self._words[0].role = "table"

    def _first(self, node: Syntax, later: int = 0) -> Word:
        return self._words[self._starting[node.span.start] + later]

    def _after(self, node: Syntax, later: int = 1) -> Word:
        return self._words[self._ending[node.span.end] + later]

    def _close_up(self, left: Syntax) -> None:
        self._after(left).spaced = self._after(left, 2).spaced = False

    def _node(self, node: Syntax) -> None:
        match node:
            case Syntax("neg", _):
                self._first(node).role = "sign"
                self._first(node, 1).spaced = False
            case Syntax("call" | "aggregate" | "exists", _):
                self._first(node, 1).spaced = False
            case Syntax("curve", [_, _, arguments]):
                self._first(node, 1).spaced = self._first(arguments, -1).spaced = False
            case Syntax("chance" | "probability" | "seed", _):
                self._first(node).role = "clause"
            case Syntax("outcome", [_, _, changes, _]):
                self._first(changes).role = "clause"
            case Syntax("uncertain", [_, _, spread, budget, _]):
                for value in filter(None, (spread, budget)):
                    self._first(value, -1).role = "clause"
            case Syntax("domain", [binders, test]) if test:
                self._after(binders).spaced = True
            case Syntax("entry", [key, test]) if test:
                self._after(key).spaced = _is_condition(test)
            case Syntax("subscript" | "dotted" | "dotted_after", parts):
                self._close_offsets([each for part in parts if part.kind == "exprs" for each in part.children])
            case Syntax("starred", [_, _, selectors]):
                self._close_offsets(selectors.children)
            case Syntax("range", [low, high]) | Syntax("disaggregate", [_, low, high, *_]) if low:
                self._close_offsets([low, high])
                if all(end.kind not in ("terms", "factors") or _is_offset(end) for end in (low, high)):
                    self._close_up(low)
        if node.kind not in ("model", "include", "word", "string", "unit", "symbol"):
            for child in node.children:
                if child.kind == "STRING":
                    self._first(child).role = "tail"

    def _close_offsets(self, nodes: list[Syntax]) -> None:
        for node in filter(_is_offset, nodes):
            self._close_up(node[0])


def _is_offset(node: Syntax) -> bool:
    """`t-1`, which a paper sets tight in a subscript."""
    terms = [term[0] if term.kind == "inverse" else term for term in node.children]
    return node.kind == "terms" and len(terms) == 2 and all(term.kind in ("name", "number") for term in terms)


def _is_condition(node: Syntax) -> bool:
    """Tells a set-builder's `i : d[i] > 0` from a map's `a: 1`."""
    if node.kind in ("group", "if"):
        return _is_condition(node[-1])
    return node.kind in _CONDITIONS or (node.kind == "call" and node[0].text == "has")
