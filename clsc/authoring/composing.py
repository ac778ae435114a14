"""A model in an article's order: nomenclature, derived data, uncertainty, the formulation, and scenarios.

It is made from the syntax as the author wrote it, so it needs no data and shows nothing of the compiler's.
"""

from collections import Counter
from dataclasses import replace
from itertools import count

from clsc.authoring import curves, equations
from clsc.authoring.breaking import RELATION, braced, bracketed, listed, together
from clsc.authoring.deviations import Deviations
from clsc.authoring.formulas import Writer
from clsc.authoring.nomenclature import Nomenclature
from clsc.authoring.notation import Notation
from clsc.authoring.paper import Block, Display, Equation, Heading, Math, Paper, PaperTable, Paragraph, Words, joined
from clsc.authoring.uncertainty import measures
from clsc.authoring.uncertainty.budgets import budget_section
from clsc.authoring.uncertainty.changes import outcome_section
from clsc.dsl.checking.checker import Checked
from clsc.dsl.parsing.syntax import Syntax, entries_of

# The functions whose meaning a reader of the paper must be told.
_EXPLAINED = {
    "km": ("a, b", "is the great-circle distance in kilometres."),
    "miles": ("a, b", "is the great-circle distance in miles."),
    "ord": ("a", "is the place of a member in its set, from 1."),
    "prev": ("a", "is the member before; a second argument counts the steps."),
    "next": ("a", "is the member after; a second argument counts the steps."),
}
_UPDATES = {"+": "+", "-": "-", "−": "-", "/": "/"}


def compose(checked: Checked) -> Paper:
    notation = Notation(checked)
    model = notation.model
    uncertainty = outcome_section(notation) if model.outcomes else budget_section(notation) if model.uncertain else None
    nomenclature, deviations = Nomenclature(notation, uncertainty), Deviations(notation)
    checks = [equations.check(notation, each) for each in notation.of_kind("check")]
    formulation = _formulation(notation, deviations)
    numbered = [each for block in formulation if isinstance(block, Display) for each in block.equations]
    counted = _number(notation, numbered)
    scenarios = _scenarios(notation)
    derived = _led("The derived sets and parameters are", nomenclature.definitions)
    sections = {
        "Nomenclature": nomenclature.blocks(deviations.symbols),
        "Data": derived + _led("The data must satisfy", checks),
        "Uncertainty": uncertainty.blocks() if uncertainty else [],
        "Formulation": formulation + _key(numbered) + _notes(notation, deviations),
        "Scenarios": scenarios,
    }
    blocks = [block for title, parts in sections.items() if parts for block in (Heading(title, 1), *parts)]
    return Paper(model.title, blocks, counted)


def _led(words: str, found: list[Equation], continues: bool = False) -> list[Block]:
    return [Paragraph([words], continues), Display(found)] if found else []


def _formulation(notation: Notation, deviations: Deviations) -> list[Block]:
    objectives = equations.objectives(notation)
    rows = [
        row
        for each in notation.of_kind("constraint", "goal", "prefer")
        for row in deviations.rows.get(each) or [equations.constraint(notation, each)]
    ]
    rows += equations.ranges(notation) + equations.grids(notation)
    lets = {
        each[0][0].text: replace(equations.defining(notation, each[0][0].text, each[1]), cited=equations.cited(each))
        for each in notation.of_kind("let")
    }
    totals = deviations.totals(minimised=not objectives)
    if deviations.rows and not objectives:
        objectives = [[deviations.objective()]]

    def defining_what(*kinds: str) -> list[Equation]:
        used = equations.mentioned(notation, notation.of_kind(*kinds))
        return [lets.pop(name) for name in list(lets) if name in used]

    blocks: list[Block] = []
    for stages in objectives:
        blocks += _led("or, instead," if blocks else "The problem is", stages, continues=bool(blocks))
    parts = equations.measured_objectives(notation) + totals + defining_what("objective", "later", "goal", "prefer")
    blocks += _led("where", parts, continues=True)
    blocks += _led("subject to" if objectives else "The problem is to satisfy", rows, continues=bool(objectives))
    blocks += _led("where", defining_what("constraint"), continues=True)
    return blocks + _led("These are worked out at the solution:", list(lets.values()))


def _number(notation: Notation, found: list[Equation]) -> bool:
    """The author's numbers stay. Beside them the others get a letter, so that none is taken for one of them."""
    given = [each.tag for each in found if each.tag]
    prefix = notation.prefix("ABC") if given else ""
    numbers = count(1)
    claims = Counter(each.tag or each.cited for each in found)
    for each in found:
        if given and not each.tag and claims[each.cited] == 1:
            each.tag = each.cited
        each.tag = each.tag or f"{prefix}{next(numbers)}"
    return not given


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
    notes += curves.notes(notation) + deviations.notes + measures.notes(Writer(notation))
    if notation.multiplied_through:
        notes.append(["A constraint with a variable in a divisor is multiplied through by that divisor."])
    if notation.sparse:
        notes.append(["A term is zero where one of its variables is not defined."])
    return [Paragraph(joined(notes, " "))] if notes else []


def _scenarios(notation: Notation) -> list[Block]:
    rows: list[list[Words]] = []
    for name, parent, changes, description in (each.children for each in notation.of_kind("scenario")):
        steps: list[Words] = [[f"as {parent.text}"]] if parent else []
        steps += [
            [f"without {each[0].text}" if each.kind == "drop" else Math(_change(notation, each))]
            for each in changes.children
        ]
        rows.append([[name.text], [description.text], joined(steps, "; ")])
    return [PaperTable(["Scenario", "Meaning", "Changes"], rows)] if rows else []


def _change(notation: Notation, change: Syntax) -> str:
    name, selectors, operator, value = change.children
    indices = frozenset(each.word for each in selectors.children if each.word and notation.names.set_of(each.word))
    writer = Writer(notation, indices, small=True)
    target = notation.symbols.of(name.text, writer.subscript(selectors.children))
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
