"""The `uncertain` statements: how each parameter moves, and the budgeted uncertainty set of Bertsimas and Sim."""

from dataclasses import replace

from clsc.authoring import products, quantifiers
from clsc.authoring.breaking import CLAUSE, RELATION, TERM, braced, bracketed, together
from clsc.authoring.domains import key_of
from clsc.authoring.equations import equation
from clsc.authoring.formulas import Writer
from clsc.authoring.notation import Notation, enclosed, typeset
from clsc.authoring.paper import Equation, Math
from clsc.authoring.uncertainty.quantifying import move_symbols
from clsc.authoring.uncertainty.section import Section, at_other_keys
from clsc.authoring.uncertainty.selections import Selection, selection
from clsc.dsl.parsing.syntax import Syntax

_DEFINED = "The uncertain values, and the sets that limit their moves, are"
_IN_ORDER = (
    "Each uncertain value starts as the stated one, and its moves add up. With the sets that limit them, they are"
)
_NOTE = (
    "A symbol with a tilde moves with the uncertain values. Without it, it is at the stated values, as in results. "
    "Each equation that holds such a symbol has a worst case of its own."
)


def budget_section(notation: Notation) -> Section:
    statements = notation.of_kind("uncertain")
    defining = len({each[0].text for each in statements}) == len(statements)
    section = Section(notation, "Uncertainty", [], _DEFINED if defining else _IN_ORDER, [_NOTE])
    for place, statement in enumerate(statements):
        target, selectors, spread, budget, description = statement.children
        chosen = selection(notation, target, selectors, spread, ())
        vector, name = move_symbols(notation, place)
        key = Writer(notation).binding(chosen.domain).subscript(key_of(chosen.domain.indices, target))
        move = f"{vector}_{{{key}}}" if key else vector
        section.add(target.text, _moved(notation, statement, chosen, move, defining))
        number = section.add("", _uncertainty_set(Writer(notation), chosen, (name, vector, move), budget))
        meaning = description.text or f"the moves of {target.text}, as shares of the most that each may be"
        section.rows.append([[Math(rf"{vector} \in {name}")], [meaning], [f"see {number}"]])
    return section


def _moved(notation: Notation, statement: Syntax, chosen: Selection, move: str, defining: bool) -> Equation:
    name, spread = statement[0].text, statement[2]
    writer = Writer(notation).binding(chosen.domain)
    moving = replace(writer, moving=True).symbol(name, chosen.key)
    closed = spread.kind == "factors" and spread[-1].kind != "aggregate"
    factors = [*(spread.children if closed else [enclosed(spread)]), typeset(move, spread)]
    start = f"= {writer.symbol(name, chosen.key)}" if defining else rf"\leftarrow {moving}"
    amount = together(products.factors(writer, factors))
    found = equation(f"{moving} {together(RELATION)}{start} {TERM}+ {amount}{writer.for_all(chosen.domain)}", writer)
    if defining and not chosen.whole:
        found.remarks.append(at_other_keys(Writer(notation, moving=True), name))
    return found


def _uncertainty_set(writer: Writer, chosen: Selection, symbols: tuple[str, str, str], budget: Syntax) -> Equation:
    (name, vector, move), domain = symbols, chosen.domain
    size = bracketed(move, r"\lvert ", r"\rvert ")
    limits = [rf"{size} \le 1" + (rf" \;\; \forall\, {quantifiers.ranging(writer, domain)}" if domain.binders else "")]
    if budget:
        total = quantifiers.operator(writer, r"\sum", domain) + f" {size}" if domain.binders else size
        limits.append(rf"{total} {RELATION}\le {writer.write(budget)}")
    members = rf", {CLAUSE}\quad ".join(map(together, limits))
    return equation(f"{name} = {braced(f'{vector} : {members}')}", writer)
