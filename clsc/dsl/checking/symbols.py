"""Checks the LaTeX of a `symbol`, and that a reader can tell a model's symbols apart."""

from collections import defaultdict

from clsc.dsl.diagnostics import Log, error_at
from clsc.dsl.model import CheckedModel, Declaration, Indexed
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.source import Span
from clsc.dsl.tex import Symbol, TexError, letter_of, parse_symbol
from clsc.dsl.tree import Roots


def checked(token: Syntax) -> str:
    try:
        parse_symbol(token.text)
    except TexError as error:
        start = token.span.start + len('"')
        span = Span(token.span.source, start + error.start, start + error.end) if error.end else token.span
        raise error_at(span, error.message, error.hint) from None
    return token.text


def warn_of_shared_symbols(model: CheckedModel, log: Log) -> None:
    """Two may share one if their subscripts differ in number or in a set, as those of `V[c]` and `Vd[d]` do."""
    users: dict[str, list[tuple[str, tuple[Roots, ...]]]] = defaultdict(list)
    for index in model.indices:
        users[Symbol(letter_of(index) or index).look].append((f"the index `{index}`", ()))
    for each in sorted(model.declarations.values(), key=lambda each: bool(each.symbol)):
        look = (parse_symbol(each.symbol) if each.symbol else Symbol(letter_of(each.name) or each.name)).look
        own = _positions(each)
        if each.symbol and (other := next((name for name, theirs in users[look] if _are_alike(own, theirs)), None)):
            message = f"`{each.name}` is printed as `{each.symbol}`, and a reader can't tell it from {other}"
            log.warn(each.span, message, "Give one of them another symbol.")
        users[look].append((f"`{each.name}`", own))


def differ_in_subscripts(first: Declaration, second: Declaration) -> bool:
    return not _are_alike(_positions(first), _positions(second))


def _positions(declaration: Declaration) -> tuple[Roots, ...]:
    return tuple(declaration.domain.indices.values()) if isinstance(declaration, Indexed) else ()


def _are_alike(first: tuple[Roots, ...], second: tuple[Roots, ...]) -> bool:
    """A position with no root, such as a range, may be any."""
    return len(first) == len(second) and all(a & b or not (a and b) for a, b in zip(first, second, strict=True))
