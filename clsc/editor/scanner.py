"""A scanner that needs no grammar, for text that does not parse yet."""

import re
from collections.abc import Iterator

from clsc.dsl.source import Span
from clsc.dsl.vocabulary import RESERVED, STATEMENTS

NAME = r"[^\W\d][\w\u0300-\u036f]*['′]*"
NUMBER = r"(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]+(?:_[0-9]+)*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?%?"
TAG = r"\([\w.'′-]+\)(?=\s*:)"
SYMBOLS = "∑∀∈∉⊆∪∩∞"
OPERATOR = r"\.\.|\?\?|[-+*/×·−<>=!]=|[-+*/×·−<>=≤≥≠^\\∖]"
OUTCOME_OF_TUPLES = r"outcome(?=\s*\([^()]*,)"
"""The keyword in `outcome (a, b) in Cases`. In `outcome (1): …` the word is a row's label."""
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


def opening_keyword(text: str) -> str:
    """The keyword that starts a statement, which may be half typed. A row has none, whatever its label."""
    if re.match(OUTCOME_OF_TUPLES, text):
        return "outcome"
    opening = re.match(rf"(\w+)\s+([:[]|{TAG})?", text)
    if not opening or opening[1] not in STATEMENTS:
        return ""
    return "" if opening[2] and opening[1] not in RESERVED else opening[1]


def spelling(span: Span) -> str:
    return span.verbatim.replace("′", "'")
