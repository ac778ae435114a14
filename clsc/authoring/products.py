"""Products and fractions, and the question of where an operand ends."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from clsc.authoring.breaking import FACTOR, bracketed, solid
from clsc.authoring.measuring import width
from clsc.authoring.notation import synthetic
from clsc.dsl.parsing.syntax import Syntax, ungrouped

if TYPE_CHECKING:
    from clsc.authoring.formulas import Writer

WIDEST_FRACTION = 270
BARS = {"abs": "vert", "card": "vert", "floor": "floor", "ceil": "ceil"}
MEASURE_SIGNS = {"mean": r"\sum", "highest": r"\max", "lowest": r"\min"}
"""The measures that are written as calls, but printed as operators over the outcomes."""


def factors(writer: Writer, given: Sequence[Syntax]) -> str:
    """A chain of `*` and `/`."""
    parts = [*map(_closed, given[:-1]), _closed(given[-1]) if given[-1].kind == "inverse" else given[-1]]
    end = max((place + 1 for place, each in enumerate(parts) if each.kind == "inverse"), default=0)
    if not end:
        return product(writer, parts)
    above = [each for each in parts[:end] if each.kind != "inverse"]
    below = [each[0] for each in parts[:end] if each.kind == "inverse"]
    # A fraction inside a fraction gets a slash.
    inner = replace(writer, small=True)
    top, bottom = (product(inner, part) if part[1:] else inner.write(ungrouped(part[0])) for part in (above, below))
    if writer.small or max(width(solid(top)), width(solid(bottom))) > WIDEST_FRACTION:
        bare = not below[1:] and below[0].kind not in ("neg", "aggregate") and r"\times" not in bottom
        divisor = product(writer, below) if bare else bracketed(product(writer, below))
        quotient = f"{product(writer, above)} {FACTOR}/ {divisor}"
        quotient = bracketed(quotient) if parts[end:] else quotient
    else:
        quotient = rf"\frac{{{solid(top)}}}{{{solid(bottom)}}}"
    return product(writer, parts[end:], quotient)


def _is_operator(syntax: Syntax) -> bool:
    return syntax.kind == "call" and syntax[0].text in MEASURE_SIGNS


def _closed(factor: Syntax) -> Syntax:
    """A measure ends at its bracket, but the operator that is printed for it would take in the next factor."""
    if factor.kind in ("inverse", "neg"):
        return replace(factor, children=[inner]) if (inner := _closed(factor[0])) is not factor[0] else factor
    return synthetic("group", factor, like=factor) if _is_operator(factor) else factor


def product(writer: Writer, parts: Sequence[Syntax], result: str = "") -> str:
    """Factors stand side by side where that can't be read as one name or one number."""
    earlier = None
    for factor in parts:
        written = writer.operand(factor) if result else writer.write(factor)
        if result:
            word = any(_is_word(writer, each) for each in (earlier, factor) if each)
            sign = r"\cdot " if word or re.match(r"\d|\\frac", solid(written)) or result.endswith("%") else r"\, "
            if sign == r"\, " and ungrouped(factor).kind == "aggregate":
                sign = ""
            result += f" {FACTOR}{sign}"
        result, earlier = result + written, factor
    return result


def _is_word(writer: Writer, syntax: Syntax) -> bool:
    while syntax.kind in ("pow", "neg", "otherwise") or (syntax.kind == "group" and syntax[0].kind == "otherwise"):
        syntax = syntax[0]
    named = syntax.kind in ("name", "subscript") and writer.notation.symbols.is_word(syntax[0].text)
    return named or (syntax.kind in ("call", "curve") and syntax[0].text not in (*BARS, *MEASURE_SIGNS, "regret"))


def ends_open(term: Syntax) -> bool:
    """Whether a reader could take the next term for a part of this one. Only a sum is known to end at a plus."""
    if (term.kind == "aggregate" and term[0].kind != "SUM") or (_is_operator(term) and term[0].text != "mean"):
        return True
    if term.kind == "terms" and term[-1].kind == "inverse":
        return ends_open(term[-1][0])
    return term.kind in ("aggregate", "factors", "neg", "terms") and ends_open(term[-1])
