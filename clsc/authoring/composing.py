"""A model in an article's order: nomenclature, derived data, uncertainty, the formulation, and scenarios.

It is made from the syntax as the author wrote it, so it needs no data and shows nothing of the compiler's.
"""

from dataclasses import replace

from clsc.authoring import curves, equations
from clsc.authoring.breaking import RELATION, braced, bracketed, listed, together
from clsc.authoring.deviations import Deviations
from clsc.authoring.disaggregation import Disaggregations
from clsc.authoring.formulas import Writer
from clsc.authoring.formulation import Formulation, led
from clsc.authoring.longhand import write_out
from clsc.authoring.nomenclature import Nomenclature
from clsc.authoring.notation import Notation
from clsc.authoring.outline import under_headings
from clsc.authoring.paper import Block, Equation, Heading, Math, Paper, PaperTable, Paragraph, Words, joined
from clsc.authoring.uncertainty import measures
from clsc.authoring.uncertainty.budgets import budget_section
from clsc.authoring.uncertainty.changes import outcome_section
from clsc.dsl.checking.checker import Checked
from clsc.dsl.parsing.syntax import Syntax, entries_of

# The functions whose meaning a reader of the paper must be told.
_EXPLAINED = {
    "km": ("a, b", "is the great-circle distance in kilometres."),
    "miles": ("a, b", "is the great-circle distance in miles."),
    "round": ("a", "rounds to as many decimals as a second argument gives, or to none. A half goes away from zero."),
    "ord": ("a", "is the place of a member in its set, from 1."),
    "prev": ("a", "is the member before; a second argument counts the steps."),
    "next": ("a", "is the member after; a second argument counts the steps."),
}
_UPDATES = {"+": "+", "-": "-", "−": "-", "/": "/"}


def compose(checked: Checked) -> Paper:
    notation = Notation(checked)
    write_out(notation)
    model = notation.model
    uncertainty = outcome_section(notation) if model.outcomes else budget_section(notation) if model.uncertain else None
    nomenclature, deviations = Nomenclature(notation, uncertainty), Deviations(notation)
    digits = Disaggregations(notation)
    checks = [equations.check(notation, each) for each in notation.of_kind("check")]
    formulation = Formulation(notation, deviations, digits)
    scenarios = _scenarios(notation)
    derived = under_headings(nomenclature.definitions)
    if derived and not isinstance(derived[0], Heading):
        derived.insert(0, Paragraph(["The derived sets and parameters are"]))
    if checks and any(isinstance(each, Heading) for each in derived):
        derived.append(Heading("Assumptions", 2))
    notes = _notes(notation, deviations) + list(map(Paragraph, digits.notes)) + _key(formulation.equations)
    sections = {
        "Nomenclature": nomenclature.blocks(deviations, digits),
        "Data": derived + led("The data must satisfy", checks),
        "Uncertainty": uncertainty.blocks() if uncertainty else [],
        "Formulation": formulation.blocks + [Heading("Notes", 2)] * bool(notes and formulation.headed) + notes,
        "Scenarios": scenarios,
    }
    blocks = [block for title, parts in sections.items() if parts for block in (Heading(title, 1), *parts)]
    return Paper(model.title, blocks, formulation.counted)


def _key(found: list[Equation]) -> list[Block]:
    """What the equations are called, as results and messages call them."""
    rows = [[[f"({each.tag})"], [each.description], [each.name]] for each in found if each.description]
    names = ", ".join(f"({each.tag}) {each.name}" for each in found if each.name and not each.description)
    blocks: list[Block] = [PaperTable(["Equation", "Meaning", "Name"], rows)] if rows else []
    if names:
        blocks.append(Paragraph([f"The {'other equations' if rows else 'equations'} are named {names}."]))
    return blocks


def _notes(notation: Notation, deviations: Deviations) -> list[Block]:
    notes: list[Words] = [
        [Math(rf"\mathrm{{{name}}}({arguments})"), f" {meaning}"]
        for name, (arguments, meaning) in _EXPLAINED.items()
        if f"{name}()" in notation.used
    ]
    if notation.used & {"argmin()", "argmax()"}:
        notes.append(["Of several members that tie, ", Math(r"\arg"), " gives the first."])
    notes += curves.notes(notation) + deviations.notes + measures.notes(Writer(notation))
    if notation.multiplied_through:
        notes.append(["A constraint with a variable in a divisor is multiplied through by that divisor."])
    if notation.sparse:
        notes.append(["A term is zero where one of its variables is not defined."])
    return [Paragraph(joined(notes, " "))] if notes else []


def _scenarios(notation: Notation) -> list[Block]:
    rows: list[tuple[str, list[Words]]] = []
    for statement in notation.of_kind("scenario"):
        name, parent, changes, description = statement.children
        steps: list[Words] = [[f"as {parent.text}"]] if parent else []
        steps += [
            [f"without {each[0].text}" if each.kind == "drop" else Math(_change(notation, each))]
            for each in changes.children
        ]
        rows.append((notation.headings.above(statement), [[name.text], [description.text], joined(steps, "; ")]))
    return [PaperTable.grouped(["Scenario", "Meaning", "Changes"], rows)] if rows else []


def _change(notation: Notation, change: Syntax) -> str:
    name, selectors, operator, value = change.children
    indices = frozenset(each.word for each in selectors.children if each.word and notation.names.set_of(each.word))
    writer = Writer(notation, indices, small=True)
    target = replace(writer, stated=name.text).symbol(name.text, selectors.children)
    if value.kind == "braces" and not notation.names.is_set(name.text):
        pairs = [f"{writer.listed_member(entry[0])} : {writer.write(entry[1])}" for entry in entries_of(value)]
        written = braced(listed(list(map(together, pairs))))
    else:
        written = writer.whole(value, of_sets=notation.names.is_set(name.text))
    if operator.kind == "UPDATE":
        written = bracketed(written) if value.kind in ("terms", "factors", "neg", "aggregate") else written
        sign = _UPDATES.get(operator.text[0], r"\cdot")
        written = f"{target} {sign} {written}"
    return equations.inline(rf"{target} {RELATION}\leftarrow {written}", writer)
