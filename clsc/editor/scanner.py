"""A scanner that needs no grammar, for text that does not parse yet."""

import re
from collections.abc import Iterator

from clsc.dsl.source import Span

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
    return span.verbatim.replace("′", "'")
