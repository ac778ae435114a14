"""What hover and completion say about a name: its declaration, its domain and its description."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from clsc.dsl.diagnostics import count, listing
from clsc.dsl.model import Indexed, Variable
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.tree import SetName
from clsc.dsl.vocabulary import FUNCTIONS, SIDES, TOTALS, Function
from clsc.editor.analysis import Analysis
from clsc.editor.occurrences import Occurrence, Symbol
from clsc.editor.scanner import spelling

_MOST_LINES, _MOST_CHARACTERS = 8, 600
_NOUNS = {"param": "parameter", "var": "variable", "later": "objective", "prefer": "preference"}


class Description(NamedTuple):
    """What hover and completion show for a name: its source code, a summary and the author's description."""

    code: str
    summary: str
    """What it is, and over what."""
    text: str = ""
    """The author's own description."""

    def plain(self) -> str:
        return "\n\n".join(part for part in (self.code, self.summary, self.text) if part)

    def markdown(self) -> str:
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", self.code))])
        prose = (re.sub(r"[][\\`*<>&~#|$]|\b_|_\b", r"\\\g<0>", part) for part in (self.summary, self.text))
        return "\n\n".join(part for part in (self.code and f"{fence}clsc\n{self.code}\n{fence}", *prose) if part)


def kind_of(symbol: Symbol, analysis: Analysis) -> str:
    """The namespace or, for a declaration or a label, the kind of statement that it comes from."""
    definition = analysis.definitions.get(symbol)
    if symbol.space in ("declaration", "label"):
        kind = definition.statement.kind if definition and definition.statement else "unknown"
        return _NOUNS.get(kind, kind)
    return symbol.space


def describe(symbol: Symbol, analysis: Analysis, binder: Syntax | None = None) -> Description | None:
    name, kind = symbol.name, kind_of(symbol, analysis)
    definition = analysis.definitions.get(symbol)
    if kind == "builtin":
        code, text, *_ = FUNCTIONS.get(name) or Function(name, (TOTALS | SIDES).get(name, ""))
        return Description(code, "built in", text) if text else None
    if definition is None or definition.statement is None:
        known = {"table": "table, from --data or a file beside the model", "member": "member"}
        return Description(name, known[kind]) if kind in known else None
    statement = _part(definition)
    if kind == "index" and (binder := binder or definition.binder):
        among = binder[1].word or binder[1].span.text
        home = describe(Symbol("declaration", among), analysis)
        place = "in a member of" if binder[0].kind == "tuple" else "over"
        return Description(_code(binder), f"index {place} {among}", home.text if home else "")
    if kind in ("index", "member"):
        kind += f" {'over' if kind == 'index' else 'of'} {statement[1].text}"
    elif kind == "table":
        rows = analysis.model.tables.get(name) or [[]]
        kind += f" of {count(len(rows) - 1, 'row')}: {', '.join(cell.text for cell in rows[0])}"
    elif symbol.space == "declaration":
        kind += "".join([*_details(name, analysis), *_uncertainty(name, analysis)])
    return Description(_code(statement), kind, next((each.text for each in _descriptions(statement)), ""))


def _part(definition: Occurrence) -> Syntax:
    """The statement or, of an objective, the stage."""
    assert definition.statement is not None
    stages = [each for each in definition.statement.children if each.kind == "stage"]
    return next((each for each in stages if definition.span.start < each.span.end), definition.statement)


def _details(name: str, analysis: Analysis) -> Iterator[str]:
    declared = analysis.model.declarations.get(name)
    if isinstance(declared, Indexed) and declared.domain.binders:
        sets = (binder.set for binder in declared.domain.binders)
        yield " over " + " × ".join(each.name if isinstance(each, SetName) else each.span.text for each in sets)
        if declared.domain.condition:
            yield f", where {declared.domain.condition.span.text}"
    if declared and declared.unit:
        yield f", in {declared.unit}"
    if isinstance(declared, Variable) and declared.semicontinuous:
        yield ", either 0 or between its bounds"
    if tables := [read.table.text for read in analysis.model.reads if name in read.into or name in read.columns]:
        yield f", read from {listing(list(dict.fromkeys(tables)))}"


def _uncertainty(name: str, analysis: Analysis) -> Iterator[str]:
    """What `decide`, `outcome` and `uncertain` say of a name, which its own declaration does not show."""
    model = analysis.model
    if name in model.first:
        yield "; decided first, with one value for all outcomes"
    elif model.outcomes and name in analysis.per_outcome:
        changed = any(change.target == name for change in model.outcomes.changes)
        yield f"; {'changed by' if changed else 'depends on'} the outcome, which ends its key"
    for each in model.uncertain:
        if each.spread.target == name:
            budget = f", with a budget of {each.budget.span.text}" if each.budget else ""
            yield f"; uncertain: {each.spread.span.text}{budget}"


def _descriptions(statement: Syntax) -> list[Syntax]:
    parts = [each for part in statement.children for each in (part.children if part.kind == "tail" else [part])]
    return [each for each in parts if each.kind == "STRING"]


def _code(syntax: Syntax) -> str:
    """The text less its description and its padding, cut short if it is long."""
    text = spelling(syntax.span)
    for each in reversed(_descriptions(syntax)):
        text = text[: each.span.start - syntax.span.start] + text[each.span.end - syntax.span.start :]
    lines = [re.sub(r"(?<=\S) {3,}", "  ", line).rstrip() for line in text.split("\n") if line.strip()]
    shown = "\n".join(lines[:_MOST_LINES])[:_MOST_CHARACTERS]
    return shown if shown == "\n".join(lines) else f"{shown} …"
