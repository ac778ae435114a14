"""What each name in the text stands for.

Its place in the syntax says so, except for a bare word in an expression, which may be an index, a member, a
declaration or, in a measure, an objective's label. There the checker's tree decides. Only where a fault kept the
checker away is it a guess.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from clsc.compiler.tables.spelling import fitting
from clsc.dsl import tree
from clsc.dsl.checking.measures import named_stages
from clsc.dsl.checking.names import Names
from clsc.dsl.model import CheckedModel
from clsc.dsl.parsing.statements import Piece
from clsc.dsl.parsing.syntax import Statement, Syntax, entries_of, flattened, is_builder, ungrouped
from clsc.dsl.source import Cell, Span
from clsc.dsl.uncertain_tree import Labelled
from clsc.dsl.vocabulary import COORDINATES, FUNCTIONS, MEASURES, RESERVED, SIDES, TOTALS
from clsc.editor.scanner import scan, spelling

_SPACES = {tree.Index: "index", tree.Literal: "member", tree.Reference: "declaration", tree.SetName: "declaration"}
# The namespace of a name that stands directly in one of these rules. In any other it is a declaration's.
_PLACES = {"label": "label", "stage_label": "label", "scenario": "scenario"}
_PLACES |= dict.fromkeys(("call", "aggregate", "curve"), "builtin")
_MEASURE = re.compile(rf"\b({'|'.join(MEASURES)})\s*\([-−\s]*\Z")
_WORDLESS = {str, bool, float, frozenset, Span, Cell}
Pieces = list[tuple[Piece, Statement | None]]
"""Statements as they were cut and as they parsed, with None for one that does not."""
_Bound = dict[str, tuple[Syntax, Syntax]]
"""Each index in scope, with the name that binds it and the binder that this stands in."""


class Symbol(NamedTuple):
    """What a name refers to. Two occurrences mean the same thing if their symbols are equal."""

    space: str
    """`declaration`, `index`, `member`, `label`, `scenario`, `table`, `builtin` or `unknown`."""
    name: str
    """For `i'`, this is `i` if that is the index that a `set` declares."""
    binding: Span | None = None
    """For an index that no `set` declares: where it is bound."""


@dataclass(frozen=True)
class Occurrence:
    """One appearance of a name in the text. It is `guessed` if an error kept the checker from resolving it."""

    symbol: Symbol
    span: Span
    statement: Syntax | None
    defines: bool = False
    guessed: bool = False
    binder: Syntax | None = None
    names_column: bool = False
    """A parameter in a `read` with no `=`, whose name is also that of its column."""


def find_occurrences(pieces: Pieces, names: Names, model: CheckedModel) -> list[Occurrence]:
    resolved = dict(_resolved(model))
    found: list[Occurrence] = []
    for piece, statement in pieces:
        found += _Walk(statement.syntax, names, resolved).run() if statement else _unparsed(piece.span, names)
    return _with_tables_matched(found)


def _with_tables_matched(found: list[Occurrence]) -> list[Occurrence]:
    """A `read` may spell an inline table's name in another letter case or spacing, and means that table."""
    tables = [each for each in found if each.symbol.space == "table"]
    inline = list(dict.fromkeys(each.symbol.name for each in tables if each.defines))
    read = {each.symbol.name for each in tables if not each.defines}
    meant = {
        Symbol("table", name): Symbol("table", inline[places[0]])
        for name in read
        if len(places := fitting(name, inline, read)) == 1
    }
    return [replace(each, symbol=meant[each.symbol]) if each.symbol in meant else each for each in found]


def _resolved(model: CheckedModel) -> Iterator[tuple[tuple[Span, str], str]]:
    """The namespace of each word that is in the checked model, by its place and spelling."""
    pending: list[Any] = [model]
    seen = set()
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if space := _SPACES.get(type(item)):
            yield (item.span, item.text if space == "member" else item.name), space
        elif isinstance(item, Labelled):
            yield (item.span, item.label), "label"
        if isinstance(item, list | tuple):
            parts = item
        else:
            parts = list((item if isinstance(item, dict) else getattr(item, "__dict__", {})).values())
        pending += [part for part in parts if part and type(part) not in _WORDLESS]


def _guess(word: str, bound: bool, names: Names) -> str:
    stands_alone = names.is_scalar(word) or names.is_set(word)
    if bound or (names.set_of(word) and not stands_alone):
        return "index"
    if word in names.members and not stands_alone:
        return "member"
    return "declaration" if word in names.entries else "builtin" if word in TOTALS else "unknown"


def _is_objective(word: str, names: Names) -> bool:
    """Whether a bare word in a measure is an objective's label. A name that takes no subscripts comes first."""
    return not names.is_scalar(word) and word in named_stages(names)


def _declared_index(word: str, names: Names) -> str:
    return word if word in names.indices or not names.set_of(word) else word.rstrip("'")


def _unparsed(statement: Span, names: Names) -> Iterator[Occurrence]:
    text = statement.source.text
    for kind, span in scan(statement):
        word = spelling(span)
        if kind != "name" or word in RESERVED:
            continue
        before, after = text[max(0, span.start - 2) : span.start], text[span.end : span.end + 1]
        if (word in FUNCTIONS and after in ("(", "{")) or (word in SIDES and before.endswith(".")):
            space = "builtin"
        elif re.compile(rf"(\[[^]]*\])?\.({'|'.join(SIDES)})").match(text, span.end):
            space = "label"
        elif (call := _MEASURE.search(text, statement.start, span.start)) and after != "[":
            space = "label" if call[1] == "regret" or _is_objective(word, names) else _guess(word, False, names)
        else:
            space = "declaration" if after == "[" and word in names.entries else _guess(word, False, names)
        name = _declared_index(word, names) if space == "index" else word
        yield Occurrence(Symbol(space, name), span, None, guessed=True)


class _Walk:
    def __init__(self, statement: Syntax, names: Names, resolved: dict[tuple[Span, str], str]) -> None:
        self._statement, self._names, self._resolved = statement, names, resolved
        self._failed = names.log.failed
        self._found: list[Occurrence] = []
        calls = [each for each in statement.walk() if each.kind == "call" and each[0].text in MEASURES]
        self._measured = {token for call in calls for token in call[1][0].walk()}

    def run(self) -> list[Occurrence]:
        statement = self._statement
        domains = [each for part in statement.children for each in _own_domains(part)]
        self._visit(statement, _binding({}, [binder for domain in domains for binder in domain[0].children]))
        return sorted(self._found, key=lambda each: each.span.start)

    def _add(self, space: str, token: Syntax, **details: Any) -> None:
        span = token.span
        if token.kind == "STRING":
            span = Span(span.source, span.start + 1, span.end - 1)
        self._found.append(Occurrence(Symbol(space, token.text), span, self._statement, **details))

    def _add_index(self, token: Syntax, bound: _Bound, defines: bool = False, guessed: bool = False) -> None:
        name, binder = bound.get(token.text, (token, None))
        if defines or self._names.set_of(token.text):
            symbol = Symbol("index", _declared_index(token.text, self._names))
        else:
            symbol, defines = Symbol("index", token.text, name.span), name is token
        self._found.append(Occurrence(symbol, token.span, self._statement, defines, guessed, binder))

    def _add_dotted(self, name: Syntax, side: Syntax) -> None:
        self._add("declaration" if side.text in COORDINATES else "label", name)
        self._add("builtin", side)

    def _add_word(self, token: Syntax, bound: _Bound) -> None:
        word = token.text
        space = self._resolved.get((token.span, word))
        guessed = space is None and self._failed
        if space is None or (space == "declaration" and word not in self._names.entries):
            labels = token in self._measured and word not in bound and _is_objective(word, self._names)
            space = "label" if labels else _guess(word, word in bound, self._names)
        if space == "index":
            self._add_index(token, bound, guessed=guessed)
        else:
            listed = space == "member" and self._statement.kind == "set" and word in self._names.members
            self._add(space, token, defines=listed, guessed=guessed)

    def _visit(self, node: Syntax, bound: _Bound) -> None:
        rest = node.children
        match node:
            case Syntax("name", [token]):
                return self._add_word(token, bound)
            case Syntax("string", [token]):
                return self._add("member", token)
            case Syntax("set", [indices, name, *rest]):
                for index in indices.children:
                    self._add_index(index, bound, defines=True)
                self._add("declaration", name, defines=True)
            case Syntax("item", [name, *rest]):
                self._add("declaration", name, defines=True)
            case Syntax("place", [place]):
                for name in place.children or [place]:
                    self._add_index(name, bound)
                return None
            case Syntax("table", [word, *rest]):
                self._add("table", word[0], defines=True)
            case Syntax("read", [word, keys, into, _, columns]):
                self._add("table", word[0])
                wide = any(key.kind == "wide" for key in keys.children)
                for name, header in (column.children for column in columns.children):
                    self._add("declaration", name, names_column=not header and not wide)
                rest = [into]
            case Syntax("dotted", [name, side, *rest]) | Syntax("dotted_after", [name, *rest, side]):
                self._add_dotted(name, side)
            case Syntax("starred", [name, Syntax("NAME", _) as side, *rest]):
                self._add_dotted(name, side)
            case Syntax("call", [name, Syntax(_, [only])]) if name.text == "regret" and ungrouped(only).word:
                self._add("builtin", name)
                return self._add("label", ungrouped(only)[0])
            case Syntax("drop", [label]):
                return self._add("label", label) if label.kind == "NAME" else None
            case Syntax("outcome", [binders, *_]):
                bound = _binding(bound, binders.children)
            case Syntax("seed", _):
                bound = {}
            case Syntax("aggregate" | "curve", [_, domain, _]) | Syntax("exists", [domain]):
                bound = _binding(bound, domain[0].children)
            case Syntax("braces", _) if is_builder(node):
                bound = _binding(bound, [entry[0] for entry in entries_of(node)])
        space = _PLACES.get(node.kind, "declaration")
        for child in rest:
            if child.kind in ("NAME", "CURVE"):
                self._add(space, child, defines=space in ("label", "scenario") and child is node[0])
            else:
                self._visit(child, bound)
        return None


def _own_domains(part: Syntax) -> Iterator[Syntax]:
    """The domains whose indices are bound throughout a statement."""
    if part.kind == "domain":
        yield part
    elif part.kind in ("items", "item", "label", "tail"):
        for child in part.children:
            yield from _own_domains(child)


def _binding(outer: _Bound, binders: list[Syntax]) -> _Bound:
    """No index hides another: in a tuple, a name that is bound already selects."""
    bound = dict(outer)
    for binder in binders:
        for item in flattened([binder[0]]) if binder.kind == "in" else ():
            if item.word:
                bound.setdefault(item.word, (item[0], binder))
    return bound
