"""What may be typed next. The statement under the cursor seldom parses, so its text so far decides."""

import re

from lsprotocol.types import CompletionItem, CompletionItemKind, TextEdit

from clsc.dsl.source import Span
from clsc.dsl.vocabulary import (
    AGGREGATES,
    CURVES,
    DISTRIBUTIONS,
    FUNCTIONS,
    MEASURES,
    ONLY_AT_START,
    RESERVED,
    SIDES,
    STATEMENTS,
    TOTALS,
)
from clsc.editor.analysis import Analysis
from clsc.editor.describing import describe, kind_of
from clsc.editor.documents import Document
from clsc.editor.occurrences import Symbol
from clsc.editor.scanner import NAME, opening_keyword, scan, spelling

_KINDS = {
    "set": CompletionItemKind.Enum,
    "parameter": CompletionItemKind.Constant,
    "let": CompletionItemKind.Function,
    "index": CompletionItemKind.TypeParameter,
    "member": CompletionItemKind.EnumMember,
    "goal": CompletionItemKind.Event,
    "objective": CompletionItemKind.Event,
    "scenario": CompletionItemKind.Module,
    "table": CompletionItemKind.Struct,
    "builtin": CompletionItemKind.Function,
}
_VALUES = ("parameter", "variable", "flow", "let", "set", "index", "member", "goal", "builtin")
_OPERATORS = tuple(word for word in RESERVED if word not in ONLY_AT_START)
_KEY_OR_DOMAIN = rf"\[[^][:]*|(Σ|∑|exists|{'|'.join(AGGREGATES + CURVES)})\s*\{{[^{{}}:]*|(\bforall|∀)[^:]*"
_Context = tuple[tuple[str, ...], tuple[str, ...]]
"""The kinds of name that fit a place, likeliest first, and the keywords that do."""
# The first pattern that matches the statement so far decides.
_CONTEXTS: dict[str, _Context] = {
    r"": ((), tuple(STATEMENTS)),
    r"then\s+": ((), ("minimize", "maximize")),
    r"(set|param|var|flow|let|goal|prefer|balance|scenario|table|model|include)\s+": ((), ()),
    r"read\s+": (("table",), ()),
    r"read\s[^]]*|read\s.*=\s*": ((), ()),
    r"read\s.*:.*|locate\s.*\sat\s.*": (("parameter",), ()),
    rf"read\s.*\sinto\s+{NAME}\s+": ((), ("located",)),
    r"read\s.*\sinto\s.*|locate\s+": (("set",), ()),
    r"read\s.*": ((), ("into",)),
    r"locate\s.*": ((), ("at",)),
    r"scenario\s+\S+\s+extends\s+": (("scenario",), ()),
    r"scenario\s[^:]*": ((), ("extends",)),
    r"scenario\s.*[:,;]\s*drop\s+": (("constraint",), ()),
    r"disaggregate\s+(.*,\s*)?": (("variable", "flow", "let"), ()),
    r"decide\s+(\w.*,\s*)?": (("variable", "flow"), ()),
    r"decide\s+\w[^:]*": ((), ("first",)),
    r"uncertain\s+": (("parameter",), ()),
    rf"uncertain\s+{NAME}(\s*\[[^]]*\])?\s+": ((), ("by",)),
    r"outcome\s+(\w[^:()[\]{}]*,\s*)?": (("index",), ()),
    r".*\bregret\s*\(\s*": (("objective",), ()),
    r".*(\b(in|within|union|inter)\s|[∈∉⊆∪∩∖\\])\s*": (("set", "parameter", "index", "builtin"), ()),
    r"(param|var|flow|let)\s[^=[]*\[[^]:]*": (("set", "index"), ("in",)),
    rf".*({_KEY_OR_DOMAIN})": (("index", "member", "set", "parameter", "builtin"), ("in",)),
}


def completions(analysis: Analysis, document: Document, offset: int) -> list[CompletionItem]:
    source = document.source
    cursor = Span(source, offset, offset)
    line = source.text[offset - cursor.column + 1 : offset]
    tokens = list(scan(Span(source, offset - len(line), offset)))
    kind, last = tokens[-1] if tokens and tokens[-1][1].end == offset else ("", cursor)
    if kind in ("comment", "string", "number") or line.lstrip().startswith("|"):
        return []
    start = last.start if kind == "name" else offset
    statement = _statement(analysis, cursor, indented=line[:1].isspace())
    before = re.sub(r'"[^"\n]*"|#.*', " ", source.text[min(statement.start, start) : start])
    symbols, keywords = _candidates(analysis, before, statement)
    replaced = document.range(start, offset)
    items: dict[tuple[str, str], CompletionItem] = {}
    for symbol in symbols:
        told, kind = describe(symbol, analysis), kind_of(symbol, analysis)
        item = CompletionItem(symbol.name, kind=_KINDS.get(kind, CompletionItemKind.Variable))
        item.detail, item.documentation = (told.summary, told.text or None) if told else (kind, None)
        items.setdefault((symbol.name, kind), item)
    items |= {(word, ""): CompletionItem(word, kind=CompletionItemKind.Keyword) for word in keywords}
    for rank, item in enumerate(items.values()):
        item.sort_text = f"{rank:05}"
        item.text_edit = TextEdit(replaced, item.label if re.fullmatch(NAME, item.label) else f'"{item.label}"')
    return list(items.values())


def _statement(analysis: Analysis, cursor: Span, indented: bool) -> Span:
    """The statement that the cursor is in, or continues on an indented line."""
    begun = [piece.span for piece, _ in analysis.pieces_of(cursor.source.name) if piece.span.start <= cursor.start]
    return begun[-1] if begun and (indented or cursor.start <= begun[-1].end) else cursor


def _candidates(analysis: Analysis, before: str, statement: Span) -> tuple[list[Symbol], tuple[str, ...]]:
    if re.search(r"(?<!\.)\.\Z", before):
        owner = re.search(rf"({NAME})(\[.*\])?\.\Z", before)
        return [Symbol("builtin", side) for side in SIDES if owner], ()
    has_outcomes = any(opening_keyword(piece.span.verbatim) == "outcome" for piece, _ in analysis.pieces)
    kinds, keywords = _context(before, has_outcomes)
    known = [*_bound_in(statement), *reversed([symbol for symbol in analysis.definitions if not symbol.binding])]
    has_goals = any(kind_of(symbol, analysis) in ("goal", "preference") for symbol in known)
    unfit = (*(() if has_outcomes else MEASURES), *(() if _changes_in(before) is not None else DISTRIBUTIONS))
    known += [Symbol("builtin", name) for name in (*FUNCTIONS, *(TOTALS if has_goals else ())) if name not in unfit]
    known += [Symbol("table", file.stem) for file in (analysis.table_files() if "table" in kinds else ())]
    offered = [symbol for symbol in known if kind_of(symbol, analysis) in kinds]
    return sorted(offered, key=lambda symbol: kinds.index(kind_of(symbol, analysis))), keywords


def _context(before: str, has_outcomes: bool) -> _Context:
    keyword, changes = opening_keyword(before), _changes_in(before)
    if changes is not None and re.fullmatch(r"([^([{]*[,;])?\s*", changes):
        return ("parameter",), ()
    if keyword == "scenario" and re.fullmatch(r"[^([{]*[:,;]\s*", _outside_brackets(before)):
        return _VALUES, ("drop",)
    takes_chance = has_outcomes and keyword in ("", "balance") and ":" in before
    if takes_chance and re.search(r"[\w\])}%'′]\s+with\s+\Z", before):
        return (), ("probability",)
    attributes = STATEMENTS.get(keyword, ()) if changes is None else ()
    matching = (choice for pattern, choice in _CONTEXTS.items() if re.fullmatch(pattern, before, re.DOTALL))
    kinds, keywords = next(matching, (_VALUES, (*attributes, *_OPERATORS)))
    outside = _outside_brackets(before)
    if takes_chance and keywords and not re.search(r"[([{]", outside):
        begun = re.search(r"\bwith\s+probability\s", outside)
        kinds, keywords = (_VALUES, ("each", *_OPERATORS)) if begun else (kinds, (*keywords, "with"))
    if kinds == _VALUES and re.search(rf"\b({'|'.join(MEASURES)})\s*\(", outside):
        kinds = (*kinds, "objective")
    return kinds, keywords


def _outside_brackets(text: str) -> str:
    """The text less every bracket that is closed, and its contents."""
    kept: list[str] = []
    opened: list[int] = []
    for character in text:
        if character in ")]}" and opened:
            del kept[opened.pop() :]
            continue
        if character in "([{":
            opened.append(len(kept))
        kept.append(character)
    return "".join(kept)


def _changes_in(before: str) -> str | None:
    """The changes of an `outcome` statement so far, outside brackets. None if they have not begun."""
    head, colon, changes = _outside_brackets(before).partition(":")
    return changes if colon and opening_keyword(before) == "outcome" and not re.search(r"[([{]", head) else None


def _bound_in(statement: Span) -> list[Symbol]:
    binders = re.findall(rf"({NAME}|\([^()]*\))(?:\s+in\b|\s*∈)", spelling(statement))
    return [Symbol("index", name) for binder in binders for name in re.findall(NAME, binder) if name != "not"]
