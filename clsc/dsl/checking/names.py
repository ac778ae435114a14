"""What each name of a model stands for. Declarations are checked on first use, so order is free."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from clsc.dsl.diagnostics import ClscError, Log, error_at, nearest
from clsc.dsl.model import Declaration
from clsc.dsl.parsing.loader import Text
from clsc.dsl.parsing.syntax import Syntax, attributes_of, entries_of, is_builder
from clsc.dsl.source import Span
from clsc.dsl.tree import Roots
from clsc.dsl.units.unit import Unit
from clsc.dsl.vocabulary import COORDINATES, SIDES

KINDS = {"set": "set", "param": "parameter", "var": "variable", "flow": "variable", "let": "let"}
_MOST_SUGGESTIONS = 50


def already_reported() -> ClscError:
    return ClscError([])


@dataclass(frozen=True)
class Entry:
    """An entry of the symbol table: a declared name with its statement, which may not be checked yet."""

    kind: str
    name: Syntax
    statement: Syntax
    domain: Syntax | None = None


class Names:
    """The symbol table: a model's declarations, indices and listed members. A declaration is checked on first use."""

    def __init__(self, text: Text, log: Log, check: Callable[[Entry, Names], Declaration]) -> None:
        self.log = log
        self.text = text
        self.entries: dict[str, Entry] = {}
        self.indices: dict[str, str] = {}
        self.members: set[str] = set()
        self.checked: dict[str, Declaration] = {}
        self._check = check
        self._failed: set[str] = set()
        self._open: list[str] = []
        self._unknowns = 0
        statements = [statement.syntax for statement in text.statements]
        self.units: dict[str, Unit] = {}
        """Of the declarations that have been checked, where it is known."""
        self.has_units = any(each.kind == "unit" for statement in statements for each in attributes_of(statement))
        self.checks_units = self.has_units or _may_mix_units(statements)
        for statement in statements:
            for entry in _entries(statement):
                with log.catching():
                    self._add(entry)
        sets = [statement for statement in statements if statement.kind == "set"]
        for statement in sets:
            for index in statement[0].children:
                with log.catching():
                    self._add_index(index, statement[1].text)
        for statement in sets:
            self.members.update(word for word in _listed_words(statement[3]) if self.can_be_member(word))

    def _add(self, entry: Entry) -> None:
        name = entry.name
        if earlier := self.entries.get(name.text):
            if entry.statement.kind == earlier.statement.kind == "read":
                return
            where = earlier.name.span.seen_from(name.span)
            raise error_at(name.span, f"`{name.span.text}` is already declared, at {where}", "Rename one of the two.")
        self.entries[name.text] = entry

    def _add_index(self, index: Syntax, set_name: str) -> None:
        if index.text in self.indices:
            message = f"`{index.text}` is already an index over `{self.indices[index.text]}`"
            raise error_at(index.span, message, "Choose another letter.")
        self.refuse_clash(index.text, index.span)
        self.indices[index.text] = set_name

    def refuse_clash(self, index: str, span: Span) -> None:
        if self.is_scalar(index) or self.is_set(index):
            entry = self.entries[index]
            where = entry.name.span.seen_from(span)
            message = f"`{index}` can't be an index: it is a {entry.kind}, declared at {where}"
            raise error_at(span, message, "An index may share its name only with something subscripted.")

    def set_of(self, index: str) -> str | None:
        """The set that `i`, `i'` or `i''` ranges over."""
        return self.indices.get(index) or self.indices.get(index.rstrip("'"))

    def is_set(self, word: str | None) -> bool:
        return word in self.entries and self.entries[word].kind == "set"

    def is_scalar(self, word: str) -> bool:
        return word in self.entries and not self.is_set(word) and not self.entries[word].domain

    def holds_one_member(self, word: str) -> bool:
        """Whether it is a parameter with no subscripts whose value is a member or text."""
        if not self.is_scalar(word) or (entry := self.entries[word]).kind != "parameter":
            return False
        return any(each.kind == "member_of" or each[0].kind == "TEXT" for each in entry.statement[1].children)

    def can_be_member(self, word: str) -> bool:
        """Whether this bare word could mean nothing else in a list of members."""
        return not self.set_of(word) and not (self.is_scalar(word) and self.entries[word].kind != "variable")

    def declaration(self, name: str, span: Span) -> Declaration:
        if name in self._failed:
            raise already_reported()
        if name in self._open:
            chain = " → ".join([*self._open[self._open.index(name) :], name])
            hint = "A definition can't refer to itself, at any key. State a recurrence as a constraint."
            raise error_at(span, f"`{name}` is defined in terms of itself ({chain})", hint)
        if name not in self.checked:
            self._open.append(name)
            try:
                self.checked[name] = self._check(self.entries[name], self)
            except ClscError as error:
                self._failed.add(name)
                self.log.add(error)
                raise already_reported() from None
            finally:
                self._open.pop()
        return self.checked[name]

    def unknown(self, name: str, span: Span, *kinds: str, hint: str = "") -> ClscError:
        if name in self.text.doubtful or not self.text.complete:
            return already_reported()
        self._unknowns += 1
        # Comparing each of many unknown names with every known one would take the square of their number.
        entries = self.entries if self._unknowns <= _MOST_SUGGESTIONS else {}
        known = [other for other, entry in entries.items() if entry.kind in (kinds or KINDS.values())]
        if entries is self.entries and not kinds:
            known += [*self.members, *self.indices]
        noun = kinds[0] if len(kinds) == 1 else "name"
        return error_at(span, f"unknown {noun} `{name}`", nearest(name, known) or hint or "Declare it first.")


@dataclass(frozen=True)
class Scope:
    """The scope of an expression: the indices that are bound there. `uses` collects the declarations looked up."""

    names: Names
    uses: set[str] = field(default_factory=set)
    indices: dict[str, Roots] = field(default_factory=dict)
    bare_members: bool = False
    """In set declarations, maps and scenarios an unknown word is a member."""
    labels: tuple[str, ...] | None = None
    """Inside a measure, where an objective's label is a value: the labels that are being looked up. Else None."""
    outcome: Syntax | None = None
    """In the changes of an `outcome`, where draws may stand: that statement."""
    draw_key: tuple[str, ...] = ()
    """There, the indices of the outcome and those on the left of the change."""

    def binding(self, indices: dict[str, Roots]) -> Scope:
        return replace(self, indices=self.indices | indices)

    def lookup(self, name: str, span: Span, *kinds: str) -> Declaration:
        entry = self.names.entries.get(name)
        if entry is None:
            raise self.names.unknown(name, span, *kinds)
        if kinds and entry.kind not in kinds:
            raise error_at(span, f"`{name}` is a {entry.kind}, but a {kinds[0]} is needed here")
        self.uses.add(name)
        return self.names.declaration(name, span)


def _may_mix_units(statements: list[Syntax]) -> bool:
    """Whether a model with no `unit` may yet have some, from distances. A search of its text is quicker than a walk."""
    texts = [source.text for source in {each.span.source for each in statements}]
    called = {word for word in ("km", "miles", "convert") for text in texts if re.search(rf"{word}\s*\(", text)}
    return "convert" in called or len(called) > 1


def _entries(statement: Syntax) -> Iterator[Entry]:
    kind = KINDS.get(statement.kind)
    if kind == "set":
        yield Entry(kind, statement[1], statement)
    elif kind:
        for item in [statement[0]] if kind == "let" else statement[0].children:
            yield Entry(kind, item[0], statement, item[1])
    elif statement.kind == "read" and statement[3]:
        located = statement[2][0]
        for axis in COORDINATES:
            yield Entry("parameter", replace(statement[3], text=f"{located.text}.{axis}"), statement, located)
    elif statement.kind in ("goal", "prefer") and statement[0].kind == "label":
        label = statement[0][0]
        yield Entry("goal", replace(label, text=f"{label.text}.goal"), statement)
        for side in SIDES if statement.kind == "goal" else ():
            yield Entry("let", replace(label, text=f"{label.text}.{side}"), statement)


def _listed_words(syntax: Syntax) -> Iterator[str]:
    if syntax.kind in ("union", "without", "inter", "group", "factors"):
        for child in syntax.children:
            yield from _listed_words(child)
    elif syntax.kind == "braces" and not is_builder(syntax):
        for entry in entries_of(syntax):
            items = entry[0].children if entry[0].kind == "tuple" else [entry[0]]
            yield from (item.word for item in items if item.word)
