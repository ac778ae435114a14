"""Where a domain stands: after ∀, under a sum, and in a set's braces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from clsc.authoring.breaking import CLAUSE, FACTOR, RELATION, TERM, braced, bracketed, lines, listed, together
from clsc.authoring.domains import WrittenBinder, WrittenDomain, binders_of, key_of, tuple_of
from clsc.dsl.parsing.syntax import Syntax, entries_of, is_builder, ungrouped

if TYPE_CHECKING:
    from clsc.authoring.formulas import Writer

_WIDEST_LIMIT = 150


def _among(writer: Writer, binder: WrittenBinder) -> str:
    return replace(writer, bound=binder.outer).value(binder.among)


def _binder(writer: Writer, binder: WrittenBinder) -> str:
    membership = rf"{writer.write(tuple_of(binder.key))} \in {_among(writer, binder)}"
    if len(binder.binds) == len(binder.key) or not binder.binds:
        return membership
    return f"{','.join(map(writer.notation.symbols.of, binder.binds))} : {membership}"


def ranging(writer: Writer, domain: WrittenDomain, binders: Sequence[WrittenBinder] | None = None) -> str:
    inner = writer.binding(domain)
    parts = [together(_binder(inner, each)) for each in (domain.binders if binders is None else binders)]
    condition = [together(replace(inner, small=True).write(domain.condition))] if domain.condition else []
    return f" : {RELATION}".join(filter(None, [f",\\; {TERM}".join(parts), *condition]))


def for_all(writer: Writer, domain: WrittenDomain) -> str:
    return rf" {CLAUSE}\qquad \forall\, {together(ranging(writer, domain))}" if domain.binders else ""


def operator(writer: Writer, sign: str, domain: WrittenDomain) -> str:
    """A sum has a sign for each binder, with the condition under the last. A `min` or `max` has one for all."""
    inner = replace(writer.binding(domain), small=True)
    runs = [[each] for each in domain.binders] if sign in (r"\sum", r"\prod") else [domain.binders]
    signs = []
    for run in runs:
        condition = domain.condition if run is runs[-1] else None
        (first, *others) = run
        if first.among.kind == "range" and not (others or condition) and sign == r"\sum":
            low, high = map(replace(inner, bound=first.outer).script, first.among.children)
            signs.append(rf"\sum_{{{inner.write(first.key[0])}={low}}}^{{{high}}}")
            continue
        parts = [listed([together(_binder(inner, each)) for each in run])]
        parts += _conditions(inner, ungrouped(condition)) if condition else []
        rows = [row for part in parts for row in lines(part, _WIDEST_LIMIT, "")]
        below = r"\substack{" + r" \\ ".join(rows) + "}" if rows[1:] else rows[0]
        signs.append(f"{sign}_{{{below}}}")
    return rf" {together(FACTOR)}\, ".join(signs)


def _conditions(writer: Writer, condition: Syntax) -> list[str]:
    """Under a sign, all rows hold together."""
    return [writer.write(ungrouped(each)) for each in (condition.children if condition.kind == "and" else [condition])]


def braces(writer: Writer, syntax: Syntax) -> str:
    entries = entries_of(syntax)
    if not entries:
        return r"\emptyset "
    if not is_builder(syntax):
        return braced(listed([writer.listed_member(entry[0]) for entry in entries]))
    binders = binders_of(writer.notation, [entry[0] for entry in entries], writer.bound)
    domain = WrittenDomain(binders, entries[-1][1] or None)
    inner = writer.binding(domain)
    key = inner.write(tuple_of(key_of(domain.indices, syntax)))
    test = [together(replace(inner, small=True).write(domain.condition))] if domain.condition else []
    if all(each.implied for each in binders) or (len(binders) == 1 and len(binders[0].key) == len(domain.indices)):
        head = rf"{key} \in " + r" \times ".join(_among(inner, each) for each in binders)
    else:
        head = key
        ranges = [rf"{inner.write(tuple_of(each.key))} \in {_among(inner, each)}" for each in binders]
        test = [*ranges, *(map(bracketed, test) if domain.condition and domain.condition.kind == "or" else test)]
    return braced(f"{head} : {RELATION}{listed(test)}" if test else head)
