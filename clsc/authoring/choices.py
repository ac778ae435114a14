"""`if` and `??` as cases. A paper writes S[t-1] plainly and says afterwards what stands for it, so `??` may too."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from clsc.authoring.breaking import RELATION, bracketed, is_tall, lines, together
from clsc.authoring.measuring import width
from clsc.dsl.parsing.syntax import Syntax, ungrouped
from clsc.dsl.vocabulary import LAG_FUNCTIONS

if TYPE_CHECKING:
    from clsc.authoring.formulas import Writer

_WIDEST = 340


def operand(writer: Writer, syntax: Syntax) -> str:
    if syntax not in writer.notation.remarked:
        return cases(writer, syntax, closed=True)
    reference = ungrouped(syntax[0])
    lags = [writer.script(each) for each in reference[1].children if _is_lag(each)]
    where = r" \text{ or } ".join(lags) + r" \text{ is out of range}" if lags else r"\text{it has no value}"
    written = writer.write(reference)
    # Its place is taken first, so that a chain of them reads in order.
    writer.stand_ins[written] = "", where
    writer.stand_ins[written] = replace(writer, small=True).write(ungrouped(syntax[1])), where
    return written


def _is_lag(syntax: Syntax) -> bool:
    return syntax.kind == "terms" or (syntax.kind == "call" and syntax[0].text in LAG_FUNCTIONS)


def _branches(writer: Writer, syntax: Syntax, of_sets: bool) -> list[tuple[str, list[str]]]:
    """Each value with its tests. The first whose tests all hold is taken, so nested choices become one."""
    syntax = ungrouped(syntax)
    if syntax.kind not in ("if", "otherwise"):
        return [(writer.value(syntax) if of_sets else writer.write(syntax), [])]
    subject = ungrouped(syntax[0])
    test = replace(writer, small=True).write(subject)
    if syntax.kind == "otherwise":
        test += r" \text{ exists}"
    chosen = _branches(writer, syntax[1] if syntax.kind == "if" else subject, of_sets)
    test = bracketed(test) if chosen[1:] and subject.kind in ("or", "exists") else together(test)
    nested = [
        (value, [test, *(bracketed(each) if _is_open(each) else each for each in more)]) for value, more in chosen
    ]
    return nested + _branches(writer, syntax[-1], of_sets)


def _is_open(test: str) -> bool:
    return r"\text{ or }" in test or r"\exists" in test


def cases(writer: Writer, syntax: Syntax, closed: bool, of_sets: bool = False) -> str:
    *tested, (last, _) = _branches(writer, syntax, of_sets)
    branches = [
        (value, (r"\text{else if } " if place else r"\text{if } ") + rf" {RELATION}\text{{ and }} ".join(tests))
        for place, (value, tests) in enumerate(tested)
    ]
    if writer.small:
        parts = [rf"{test} {RELATION}\text{{ then }} {together(value)}" for value, test in branches]
        return bracketed(rf" {RELATION}\; ".join([*parts, rf"\text{{else }} {together(last)}"]))
    branches.append((last, r"\text{otherwise}"))
    tests = [lines(test, _WIDEST * 0.6, r"\quad ") for _, test in branches]
    room = _WIDEST - max(width(line) for test in tests for line in test)
    rows = []
    for (value, _), (first, *more) in zip(branches, tests, strict=True):
        *earlier, final = (rf"\displaystyle {row}" if is_tall(row) else row for row in lines(value, room, r"\quad {}"))
        rows += [*earlier, f"{final} & {first}", *(f"& {line}" for line in more)]
    body = (r" \\[9pt] " if any(map(is_tall, rows)) else r" \\ ").join(rows)
    if closed:
        return rf"\left\lbrace \begin{{array}}{{ll}} {body} \end{{array}} \right\rbrace "
    return rf"\begin{{cases}} {body} \end{{cases}}"
