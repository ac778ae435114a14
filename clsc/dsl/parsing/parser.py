"""Text to syntax trees, one statement at a time."""

from typing import Any

import lark

from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.parsing.grammar import parser
from clsc.dsl.parsing.statements import Piece, table_rows
from clsc.dsl.parsing.syntax import Statement, Syntax
from clsc.dsl.parsing.syntax_errors import explain, unclosed_bracket
from clsc.dsl.source import Source, Span, plain_spaces

MOST_NESTING = 100
_CHAINS = {"add": "terms", "sub": "terms", "mul": "factors", "div": "factors", "and": "and", "or": "or"}


def parse_statement(piece: Piece) -> Statement:
    syntax = _parse(piece.span, "statement", piece.unclosed)
    if piece.span.column > 1 or piece.span.source.text[piece.span.start].isspace():
        raise error_at(syntax.span, "a statement starts in column 1", "Remove the indentation.")
    return Statement(syntax, table_rows(piece) if syntax.kind == "table" else [])


def parse_changes(text: str) -> Syntax:
    source = Source("--set", text)
    return _parse(Span(source, 0, len(source.text)), "changes", None)


def parse_row(source: Source, name: str) -> Syntax:
    """A constraint from the command line. If it has no label, it gets `name`."""
    span = Span(source, 0, len(source.text))
    try:
        statement = _parse(span, "statement", None)
    except ClscError as labelled:
        try:
            row = _parse(span, "row", None)
        except ClscError as unlabelled:
            # The reading that got further is the one that was meant.
            raise max(unlabelled, labelled, key=lambda it: (it.diagnostics[0].line, it.diagnostics[0].column)) from None
        absent = Syntax("absent", [], span)
        label = Syntax("label", [Syntax("NAME", [], span, name), absent, absent], span)
        return Syntax("constraint", [absent, label, *row.children], span)
    if statement.kind != "constraint":
        raise error_at(span, "this must be a constraint", "Write a row such as `cap: load[Linz] <= 500`.")
    return statement


def _parse(span: Span, start: str, unclosed: Span | None) -> Syntax:
    try:
        tree = _tree(span, start)
    except lark.UnexpectedInput as error:
        raise (unclosed_bracket(error, span, unclosed) or explain(error, span, start)) from None
    converted: dict[int, Syntax] = {}
    for subtree in tree.iter_subtrees():
        converted[id(subtree)] = _convert(subtree, span, converted)
    return converted[id(tree)]


def _tree(span: Span, start: str) -> lark.Tree[Any]:
    text = span.verbatim
    if len(text) < 10_000:
        return parser().parse(text, start=start)
    # Token by token, so that a million open brackets are refused at once, not after parsing them all.
    run: Any = parser().parse_interactive(text, start=start)
    last = None
    for token in run.iter_parse():
        if len(run.parser_state.state_stack) > 20 * MOST_NESTING:
            raise _too_deep(span)
        last = token
    tree: lark.Tree[Any] = run.feed_eof(last)
    return tree


def _too_deep(span: Span) -> ClscError:
    return error_at(span, f"this is nested more than {MOST_NESTING} levels deep", "Name its parts with `let`.")


def _convert(tree: lark.Tree[Any], statement: Span, converted: dict[int, Syntax]) -> Syntax:
    def place(start: int, end: int) -> Span:
        return Span(statement.source, statement.start + start, statement.start + end)

    span = statement if tree.meta.empty else place(tree.meta.start_pos, tree.meta.end_pos)
    children = []
    for child in tree.children:
        if isinstance(child, lark.Token):
            text = child.replace("′", "'")
            if child.type == "STRING":
                # Only a file's name keeps its no-break spaces.
                text = child[1:-1] if tree.data in ("include", "word") else plain_spaces(child[1:-1])
            children.append(Syntax(child.type, [], place(child.start_pos or 0, child.end_pos or 0), text))
        else:
            children.append(Syntax("absent", [], span) if child is None else converted.pop(id(child)))
    kind = str(tree.data)
    depth = 1 + max((child.depth for child in children), default=0)
    if kind in _CHAINS:
        left, right = children
        if kind in ("sub", "div"):
            right = Syntax("inverse", [right], right.span, depth=right.depth)
        kind = _CHAINS[kind]
        children = left.children if left.kind == kind else [left]
        children.append(right)
        depth = max(left.depth, right.depth + 1) if left.kind == kind else depth
    if depth > MOST_NESTING:
        raise _too_deep(span)
    return Syntax(kind, children, span, depth=depth)
