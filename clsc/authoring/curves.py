"""`piecewise`, `allunits` and `incremental` as named functions, each of which a note defines once."""

from __future__ import annotations

from typing import TYPE_CHECKING

from clsc.authoring import quantifiers
from clsc.authoring.breaking import FACTOR, RELATION, TERM, bracketed, listed, together
from clsc.authoring.domains import domain_of
from clsc.authoring.notation import Notation
from clsc.authoring.paper import Math, Words
from clsc.dsl.parsing.syntax import Syntax, ungrouped

if TYPE_CHECKING:
    from clsc.authoring.formulas import Writer

_LINE = rf"v_{{k}} {TERM}+ (v_{{k+1}} - v_{{k}}) (x - a_{{k}}) / (a_{{k+1}} - a_{{k}})"
_IN_BAND = r"\max\lbrace 0, \min\lbrace x, s_{b+1}\rbrace - s_{b}\rbrace "
_BANDS: Words = [
    "The bands are in the order of their starts ",
    Math("s_{b}"),
    ", the last has no end, and ",
    Math("x"),
    " is at least the first start.",
]
_DEFINITIONS: dict[str, Words] = {
    "piecewise": [
        "The piecewise linear function ",
        Math(rf"\mathrm{{piecewise}}_{{k}}(x; a_{{k}}, v_{{k}}) {RELATION}= {_LINE}"),
        " for ",
        Math(r"a_{k} \le x \le a_{k+1}"),
        " joins its points in the order of ",
        Math("a_{k}"),
        ", and ",
        Math("x"),
        " must lie between the first and the last. At a jump either value may be taken; data takes the later one.",
    ],
    "allunits": [
        "The all-units tariff is ",
        Math(rf"\mathrm{{allunits}}_{{b}}(x; s_{{b}}, p_{{b}}) {RELATION}= p_{{b}} \, x"),
        " for ",
        Math(r"s_{b} \le x \le s_{b+1}"),
        ". At a break either price may be taken; data takes the later one.",
    ],
    "incremental": [
        "The incremental tariff is ",
        Math(rf"\mathrm{{incremental}}_{{b}}(x; s_{{b}}, p_{{b}}) {RELATION}= \sum_{{b}} p_{{b}} {_IN_BAND}"),
        ".",
    ],
}


def curve(writer: Writer, syntax: Syntax) -> str:
    """The domain is the function's subscript, and a semicolon parts its argument from its points."""
    name, over, given = syntax.children
    writer.notation.used.add(f"{name.text}()")
    domain = domain_of(writer.notation, [over], writer.bound)
    argument, *points = (together(writer.binding(domain).write(ungrouped(each))) for each in given.children)
    function = quantifiers.operator(writer, rf"\mathrm{{{name.text}}}", domain)
    return function + bracketed(f"{argument}; {TERM}{listed(points, FACTOR)}")


def notes(notation: Notation) -> list[Words]:
    """The definitions of the curves that were typeset."""
    used = [name for name in _DEFINITIONS if f"{name}()" in notation.used]
    return [_DEFINITIONS[name] for name in used] + ([_BANDS] if {"allunits", "incremental"} & set(used) else [])
