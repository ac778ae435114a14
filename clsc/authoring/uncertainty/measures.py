"""Measures over the outcomes, chance constraints and worst cases, in their textbook forms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from clsc.authoring import lettering, products, quantifiers
from clsc.authoring.breaking import CLAUSE, FACTOR, RELATION, TERM, braced, bracketed, together
from clsc.authoring.domains import WrittenDomain, key_of
from clsc.authoring.notation import Notation, synthetic
from clsc.authoring.paper import Math, Words
from clsc.authoring.products import MEASURE_SIGNS
from clsc.authoring.uncertainty import quantifying
from clsc.dsl.parsing.syntax import Syntax, ungrouped
from clsc.dsl.uncertain_tree import Labelled

if TYPE_CHECKING:
    from clsc.authoring.formulas import Writer


def at_outcome(writer: Writer, symbol: str) -> str:
    (statement,) = writer.notation.of_kind("outcome")
    return f"{symbol}_{{{writer.subscript(key_of(writer.outcome, statement))}}}"


def probability(writer: Writer) -> str:
    """That of the outcome which is bound."""
    return at_outcome(writer, _letter(writer.notation, "probability", "πρ"))


def _letter(notation: Notation, purpose: str, wishes: str) -> str:
    return notation.symbols.of(notation.free_symbol(purpose, wishes))


def objective(writer: Writer, label: str, best: bool = False) -> str:
    """An objective's value in the outcome that is bound, or its wait-and-see optimum there."""
    notation = writer.notation
    star = r"\,\ast " if best else ""
    symbol = f"{_letter(notation, 'objective', 'zψφ')}^{{{lettering.word(label)}{star}}}"
    return at_outcome(writer, symbol) if best or notation.reach.depends(notation.reach.labels[label]) else symbol


def measure(writer: Writer, function: str, arguments: list[Syntax]) -> str:
    body = ungrouped(arguments[0])
    if function == "regret":
        return bracketed(regret(writer, body))
    domain = quantifying.outcomes(writer.notation, writer.bound)
    inner = writer.binding(domain)
    if function == "cvar":
        value = regret(inner, body[1][0]) if is_regret(body) else inner.write(body)
        return rf"\mathrm{{CVaR}}_{{{writer.script(arguments[1])}}}{bracketed(value)}"
    if function == "mean":
        weighted = products.product(inner, [_enclosed(body)], probability(inner))
        return f"{quantifiers.operator(writer, MEASURE_SIGNS[function], domain)} {together(FACTOR)}{weighted}"
    return _extreme(writer, MEASURE_SIGNS[function], domain, body)


def is_regret(syntax: Syntax) -> bool:
    return syntax.kind == "call" and syntax[0].text == "regret"


def regret(writer: Writer, label: Syntax) -> str:
    """A difference, with no brackets round it."""
    labelled = writer.notation.reach.labelled(ungrouped(label))
    assert isinstance(labelled, Labelled)
    own, best = (objective(writer, labelled.label, best) for best in (False, True))
    return f"{best} {TERM}- {own}" if labelled.maximize else f"{own} {TERM}- {best}"


def _enclosed(body: Syntax) -> Syntax:
    return synthetic("group", body, like=body) if body.kind == "terms" or products.ends_open(body) else body


def _extreme(writer: Writer, sign: str, domain: WrittenDomain, body: Syntax) -> str:
    value = writer.binding(domain).operand(_enclosed(body))
    return f"{quantifiers.operator(writer, sign, domain)} {together(FACTOR)}{value}"


def worst_case(writer: Writer, syntax: Syntax, highest: bool) -> str:
    """An expression that holds an uncertain value, at its highest or its lowest."""
    domain = quantifying.moves(writer.notation, writer.notation.reach.movers(syntax))
    return _extreme(writer, r"\max" if highest else r"\min", domain, ungrouped(syntax))


def chance_constraint(writer: Writer, domain: WrittenDomain, chance: Syntax, row: Callable[[Writer], str]) -> str:
    """A joint one has its `∀` inside the event, and one for `each` row has it outside. `row` writes the comparison."""
    notation, (level, each) = writer.notation, chance.children
    notation.used.add("Pr()")
    outcomes = quantifying.outcomes(notation)
    inner = writer.binding(outcomes).binding(domain)
    event, outside = row(inner), WrittenDomain([], None)
    if not each and domain.binders:
        event += rf" {CLAUSE}\quad \forall\, {together(quantifiers.ranging(inner, domain))}"
    elif domain.condition and notation.reach.varies(domain.condition):
        # An outcome that lacks the row counts as one in which it holds.
        test = replace(inner, small=True).write(ungrouped(domain.condition))
        event, outside = rf"{together(test)} {RELATION}\;\Longrightarrow\; {event}", replace(domain, condition=None)
    else:
        outside = domain
    found = braced(f"{quantifiers.ranging(writer, outcomes)} : {RELATION}{event}")
    return rf"\Pr{found} {RELATION}\ge {writer.binding(domain).write(level)}{writer.for_all(outside)}"


def notes(writer: Writer) -> list[Words]:
    """What the reader must be told of the measures that were typeset."""
    notation, found = writer.notation, list[Words]()
    if not notation.model.outcomes:
        return found
    domain = quantifying.outcomes(notation)
    inner = writer.binding(domain)
    if "cvar()" in notation.used:
        level, threshold = _letter(notation, "level", "αβ"), _letter(notation, "threshold", "ητ")
        value = at_outcome(inner, _letter(notation, "measured", "XYχ"))
        excess = r"\max" + braced(f"{value} - {threshold}, 0")
        tail = rf"{quantifiers.operator(writer, MEASURE_SIGNS['mean'], domain)} {probability(inner)} {excess}"
        # In a line of text, a fraction and brackets to match would push the lines apart.
        least = rf"\min_{{{threshold}}} \lbrace {threshold} + (1 - {level})^{{-1}} {tail}\rbrace "
        definition = Math(rf"\mathrm{{CVaR}}_{{{level}}}({value}) {RELATION}= {least}")
        found.append(["The conditional value at risk is taken over all outcomes: ", definition, "."])
    if "Pr()" in notation.used:
        found.append([Math(r"\Pr"), " of a set of outcomes is the sum of their ", Math(probability(inner)), "."])
    for label in notation.reach.regretted:
        best, own = (Math(objective(inner, label, best)) for best in (True, False))
        alone = " in that outcome alone, with every variable decided after it is known."
        found.append(["The wait-and-see optimum ", best, " is the best ", own, alone])
    return found
