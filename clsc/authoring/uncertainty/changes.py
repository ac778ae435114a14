"""The `outcome` statement: the outcomes with their probabilities, and each change as an equation."""

from collections import Counter
from dataclasses import replace

from clsc.authoring import quantifiers
from clsc.authoring.breaking import CLAUSE, FACTOR, RELATION, bracketed, listed, together
from clsc.authoring.domains import WrittenDomain, key_of
from clsc.authoring.equations import equation, inline
from clsc.authoring.formulas import Writer
from clsc.authoring.notation import Notation, enclosed, number_node, synthetic, typeset
from clsc.authoring.paper import Equation, Math, Words, joined
from clsc.authoring.uncertainty import measures, quantifying
from clsc.authoring.uncertainty.section import Section, at_other_keys
from clsc.authoring.uncertainty.selections import Selection, selection
from clsc.dsl.parsing.syntax import Syntax, entries_of, ungrouped
from clsc.dsl.tree import names_in
from clsc.dsl.vocabulary import DISTRIBUTIONS

_DISTRIBUTIONS = {
    "uniform": (r"\mathcal{U}", "a, b", " is the uniform distribution between these ends."),
    "normal": (r"\mathcal{N}", "m, s^{2}", " is the normal distribution with this mean and variance."),
    "lognormal": (
        r"\mathrm{LogNormal}",
        "m, s",
        " has the mean and standard deviation of the value, not its logarithm.",
    ),
    "triangular": (r"\mathrm{Triangular}", "a, m, b", " takes its lower end, its mode and its upper end."),
}
_STAGES = "First-stage variables are decided before the outcome is known, and second-stage variables after it. "
_IN_ORDER = "Each outcome starts from the stated values. These changes apply in order, and derived data follows them:"


def outcome_section(notation: Notation) -> Section:
    (statement,) = notation.of_kind("outcome")
    _, options, listed_changes, description = statement.children
    letters = quantifying.outcome_letters(notation)
    given = {option.kind: option[0] for option in options.children}
    domain = quantifying.outcomes(notation)
    writer = Writer(notation, small=True).binding(domain)
    if "probability" in given:
        chance = inline(writer.whole(quantifying.with_letters(given["probability"], letters)), writer)
    else:
        chance = _equal_share(writer, domain)
    rows: list[list[Words]] = [
        [[Math(quantifiers.ranging(writer, domain))], [description.text or "outcomes"], []],
        [[Math(measures.probability(writer))], ["probability of the outcome"], [Math(chance)]],
    ]
    changes = _Changes(notation, quantifying.with_letters(listed_changes, letters))
    lead = _STAGES + ("In each outcome," if changes.defining else _IN_ORDER)
    section = Section(notation, "Outcomes", rows, lead)
    for change in changes.syntax.children:
        section.add(change[0].text, changes.equation(change))
    notes: list[Words] = []
    if not all(map(notation.reach.is_stated, section.numbers)):
        notes.append(["A derived parameter that is changed starts from its formula, at the outcome's final values."])
    if changes.drawn:
        seed = Math(Writer(notation, small=True).whole(given["seed"]) if "seed" in given else "0")
        notes.append(["The draws are independent, and are made with the seed ", seed, "."])
        notes += [[Math(f"{sign}({at})"), told] for sign, at, told in map(_DISTRIBUTIONS.__getitem__, changes.drawn)]
    section.notes = joined(notes, " ")
    return section


def _equal_share(writer: Writer, domain: WrittenDomain) -> str:
    sizes = [
        writer.write(enclosed(among[1]))
        if (among := ungrouped(binder.among)).kind == "range" and among[0].span.text == "1"
        else bracketed(writer.value(among), r"\lvert ", r"\rvert ")
        for binder in domain.binders
    ]
    return "1 / " + (bracketed(rf" {FACTOR}\cdot ".join(sizes)) if sizes[1:] else sizes[0])


def _are_definitions(notation: Notation) -> bool:
    """Whether the changes can be read as equations, in any order: none rests on a value that is still to change."""
    model = notation.model
    assert model.outcomes is not None
    changes = model.outcomes.changes
    for place, change in enumerate(changes):
        pending = Counter(each.target for each in changes[place:])
        used = set(names_in(change.value, *filter(None, change.selectors))) - {change.target}
        if pending[change.target] > 1 or model.closure(used) & pending.keys():
            return False
    return all(notation.reach.is_stated(change.target) for change in changes)


def _is_draw(syntax: Syntax) -> bool:
    return syntax.kind == "call" and syntax[0].text in DISTRIBUTIONS


class _Changes:
    """The writer of one statement's changes: as definitions if they can be, and otherwise as assignments in order."""

    def __init__(self, notation: Notation, syntax: Syntax) -> None:
        self._notation, self.syntax = notation, syntax
        self._outcome = quantifying.outcomes(notation).outcome
        self.defining = _are_definitions(notation)
        self.drawn = list(dict.fromkeys(each[0].text for each in syntax.walk() if _is_draw(each)))
        """The distributions that are drawn from."""
        unnamed = {ungrouped(change[3]) for change in syntax.children if self._is_sampled(change)}
        self._named = [each for each in syntax.walk() if _is_draw(each) and each not in unnamed]

    def _selection(self, change: Syntax) -> Selection:
        return selection(self._notation, change[0], change[1], change[3], self._outcome)

    def _is_sampled(self, change: Syntax) -> bool:
        """Whether each key is a draw of its own, so that the draw needs no symbol."""
        chosen = self._selection(change)
        own = len(chosen.written) == len(chosen.domain.indices)
        return own and change[2].kind == "equals" and _is_draw(ungrouped(change[3]))

    def equation(self, change: Syntax) -> Equation:
        target, _, operator, value = change.children
        notation, name, chosen = self._notation, target.text, self._selection(change)
        sign = "=" if self.defining else r"\leftarrow"
        own = WrittenDomain([], None) if value.kind == "braces" else chosen.domain
        domain = quantifying.in_each_outcome(notation, own)
        left = Writer(notation).binding(domain)
        writer, remarks = replace(left, stated=name if self.defining else ""), list[str]()

        def named(syntax: Syntax) -> Syntax:
            """The expression with a symbol in place of each draw, which a remark explains."""
            syntax, original = replace(syntax, children=list(map(named, syntax.children))), syntax
            if original not in self._named:
                return syntax
            symbol = self._draw_symbol(writer, original, chosen)
            remarks.append(rf"\text{{with }} {symbol} \sim {_distribution(writer, syntax)}")
            return typeset(symbol, syntax)

        if value.kind == "braces":
            entries = (
                together(f"{left.symbol(name, [entry[0]])} {sign} {writer.write(named(entry[1]))}")
                for entry in entries_of(value)
            )
            formula = rf", {CLAUSE}\quad ".join(entries) or rf"{notation.symbols.of(name)} \text{{ has no values}}"
        elif self._is_sampled(change):
            formula = rf"{left.symbol(name, chosen.key)} \sim {_distribution(writer, named(ungrouped(value)))}"
        else:
            result = _updated(target, chosen.key, operator, named(value))
            formula = f"{left.symbol(name, chosen.key)} {together(RELATION)}{sign} {writer.whole(result)}"
        found = equation(formula + writer.for_all(domain), writer)
        found.remarks += remarks
        if value.kind == "braces" and entries_of(value):
            found.remarks.append(r"\text{in place of all its values}")
        elif self.defining and not chosen.whole:
            found.remarks.append(at_other_keys(Writer(notation).binding(quantifying.outcomes(notation)), name))
        return found

    def _draw_symbol(self, writer: Writer, draw: Syntax, chosen: Selection) -> str:
        letter = self._notation.symbols.of(self._notation.free_symbol("draw", "ξε"))
        number = f"^{{({self._named.index(draw) + 1})}}" if self._named[1:] else ""
        return f"{letter}{number}_{{{writer.subscript(key_of([*chosen.written, *self._outcome], draw))}}}"


def _distribution(writer: Writer, draw: Syntax) -> str:
    function, arguments = draw[0].text, list(map(ungrouped, draw[1].children))
    if function == "normal":
        arguments[1] = synthetic("pow", enclosed(arguments[1]), number_node("2", draw), like=draw)
    return _DISTRIBUTIONS[function][0] + bracketed(listed(list(map(writer.write, arguments)), FACTOR))


def _updated(target: Syntax, key: list[Syntax], operator: Syntax, value: Syntax) -> Syntax:
    """The new value that `*=` or its like gives, in full."""
    if operator.kind != "UPDATE":
        return value
    subscripts = synthetic("exprs", *key, like=target)
    old = synthetic("subscript", target, subscripts, like=target) if key else synthetic("name", target, like=target)
    adds, inverts = operator.text[0] in "+-−", operator.text[0] in "-−/"
    if not adds and not inverts and value.kind == "factors":
        return synthetic("factors", old, *value.children, like=value)
    operand = value if adds and value.kind in ("factors", "aggregate", "pow") else enclosed(value)
    operand = synthetic("inverse", operand, like=value) if inverts else operand
    return synthetic("terms" if adds else "factors", old, operand, like=value)
