"""The language's own words, and a scanner that needs no grammar, for text that does not parse yet."""

from __future__ import annotations

import re
from collections.abc import Iterator

from clsc.dsl.source import Span

STATEMENTS = (
    *("model", "include", "set", "param", "var", "flow", "let", "check", "balance", "minimize", "maximize"),
    *("then", "goal", "prefer", "disaggregate", "locate", "read", "table", "scenario"),
)
ATTRIBUTES = {
    "param": ("integer", "binary", "text", "default"),
    "var": ("integer", "binary"),
    "flow": ("integer", "binary", "from", "to"),
    "goal": ("weight", "scale", "priority"),
    "prefer": ("above", "below"),
    "disaggregate": ("powers", "base"),
    "locate": ("at",),
    "read": ("into",),
    "scenario": ("extends",),
    **dict.fromkeys(("minimize", "maximize", "then"), ("tolerance",)),
}
"""Words that are free for names, but mean something in these statements."""
FUNCTIONS = {
    "abs": ("abs(x)", "the size of x, without its sign"),
    "floor": ("floor(x)", "the largest integer up to x"),
    "ceil": ("ceil(x)", "the smallest integer from x up"),
    "round": ("round(x)", "the nearest integer; a half goes away from zero"),
    "sqrt": ("sqrt(x)", "the square root"),
    "exp": ("exp(x)", "e to the power x"),
    "log": ("log(x)", "the natural logarithm"),
    "sin": ("sin(x)", "the sine of an angle in radians"),
    "cos": ("cos(x)", "the cosine of an angle in radians"),
    "radians": ("radians(x)", "degrees to radians"),
    "mod": ("mod(a, b)", "the remainder, with the sign of b"),
    "min": ("min(a, b)  min{i} a[i]", "the smallest"),
    "max": ("max(a, b)  max{i} a[i]", "the largest"),
    "prod": ("prod{i} a[i]", "the product over a domain"),
    "card": ("card(S)", "the number of members"),
    "first": ("first(S)", "the first member"),
    "last": ("last(S)", "the last member"),
    "ord": ("ord(t)  ord(t, S)", "the place of a member, from 1"),
    "prev": ("prev(t)  prev(t, k)", "the member one or k places earlier"),
    "next": ("next(t)  next(t, k)", "the member one or k places later"),
    "has": ("has(d[i])", "whether there is a value at this key"),
    "km": ("km(a, b)", "the great-circle distance between two located members"),
    "miles": ("miles(a, b)", "the great-circle distance between two located members"),
}
TOTALS = {
    "deviation": "the sum of the weighted, scaled deviations of all goals and preferences",
    "worst_deviation": "the largest weighted, scaled deviation of any goal",
}
SIDES = {"over": "by how much the goal's left side exceeds its right", "under": "by how much it falls short"}

NAME = r"[^\W\d][\w\u0300-\u036f]*['′]*"
NUMBER = r"(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]+(?:_[0-9]+)*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?%?"
TAG = r"\([\w.'′-]+\)(?=\s*:)"
SYMBOLS = "∑∀∈∉⊆∪∩∞"
OPERATOR = r"\.\.|\?\?|[-+*/×·−<>=!]=|[-+*/×·−<>=≤≥≠^\\∖]"
_TOKENS = {
    "comment": r"#.*",
    "string": r'"[^"\n]*"?',
    "keyword": rf"Σ(?![\w'′])|[{SYMBOLS}]",
    "operator": OPERATOR,
    "number": NUMBER,
    "name": NAME,
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _TOKENS.items()))


def scan(span: Span) -> Iterator[tuple[str, Span]]:
    """Each token with its kind, less the punctuation."""
    for match in _TOKEN.finditer(span.source.text, span.start, span.end):
        yield match.lastgroup or "", Span(span.source, *match.span())


def spelling(span: Span) -> str:
    return span.source.text[span.start : span.end].replace("′", "'")
