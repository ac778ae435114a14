"""What `disaggregate` adds to a paper: each variable's digits, the linear form of each product, and their symbols."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from clsc.authoring import lettering
from clsc.authoring.bilinear import Bilinear, BilinearTerms, key_in
from clsc.authoring.breaking import braced, listed
from clsc.authoring.digits import BinaryDigits, Factor, Formula, GridDigits
from clsc.authoring.domains import WrittenDomain, key_of
from clsc.authoring.equations import all_cited, declared, equation
from clsc.authoring.formulas import Writer
from clsc.authoring.notation import Notation, name_node, number_node, substituted, synthetic
from clsc.authoring.paper import Equation, Math, Words, joined
from clsc.authoring.uncertainty import quantifying
from clsc.dsl.parsing.syntax import Syntax, attributes_of, ungrouped

_Row = TypeVar("_Row")
_LINEAR = (
    "Multiparametric disaggregation makes the products linear. Each product stands for a variable of its own, which "
    "the equations of its digits define."
)
_EITHER = "Where both factors have digits, clsc may use those of the other."
_ANY_FACTOR = " stands for each further factor in turn, which may be a sum or a product."


class Disaggregations:
    """The equations, symbols and note of a model's multiparametric disaggregation."""

    title = "Multiparametric disaggregation"

    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self._terms = BilinearTerms(notation)
        self._notes: list[Words] = []
        self.equations: list[Equation] = []
        self.parameters: list[list[Words]] = []
        """Rows for the table of parameters."""
        self.variables: list[list[Words]] = []
        """Rows for the table of variables."""
        latest = {name.text: each for each in notation.of_kind("disaggregate") for name in each[0].children}
        for statement in dict.fromkeys(latest.values()):
            found = [row for name in latest if latest[name] is statement for row in self._of(name, statement)]
            for each, number in zip(found, all_cited(statement), strict=False):
                each.cited = number
            self.equations += found

    @property
    def notes(self) -> list[Words]:
        notes = [[_LINEAR], *self._notes, *[[_EITHER]] * self._terms.tied]
        if self._terms.others:
            notes.append(["The symbol ", Math(self._notation.symbols.of(self._any_factor())), _ANY_FACTOR])
        return [joined(notes, " ")] if self._notes else []

    def _any_factor(self) -> str:
        return self._notation.free_symbol("other factor", "xuvχ")

    def _of(self, name: str, statement: Syntax) -> list[Equation]:
        notation = self._notation
        symbol, domain, writer = declared(notation, name)
        products = [each for each in self._terms.found if each.names[0] == name]
        if not products and name not in self._terms.others:
            if not statement[1]:
                return []
            points = _grid(*(writer.script(each) if each else "10" for each in statement.children[1:4]))
            return [equation(rf"{symbol} \in {braced(listed(points))}{writer.for_all(domain)}", writer)]
        form = (GridDigits if statement[1] else BinaryDigits)(notation, statement)
        key = synthetic("exprs", *key_of(domain.indices, statement), like=statement)
        own = synthetic("subscript", name_node(name, statement)[0], key, like=statement)
        writer = replace(writer, bound=writer.bound.union(each[0].text for each in form.place))
        cut = self._cut(writer, own)
        _add(self._notes, [form.note])
        _add(self.parameters, *form.parameters, *self._bounds(own[0].text) * form.needs_bounds)
        self.variables.append([[Math(cut.piece(form.place))], *form.meaning(cut)])
        found = _equations(form.of_variable(cut), writer, domain)
        if name in self._terms.others:
            products.append(Bilinear(own, name_node(self._any_factor(), statement), domain))
        return found + [row for each in products for row in self._product(form, each)]

    def _product(self, form: BinaryDigits | GridDigits, term: Bilinear) -> list[Equation]:
        notation, (name, partner), domain = self._notation, term.names, term.domain
        if {name, partner} & notation.reach.indexed:
            domain = quantifying.in_each_outcome(notation, domain)
        writer = Writer(notation, frozenset(each[0].text for each in form.place)).binding(domain)
        key = [*self._terms.key(term), *key_of(domain.outcome, term.cut)]
        cuts = {each.names[0] for each in self._terms.found if each.names[1] == partner} or self._terms.others
        mark = notation.symbols.of(name) if len(cuts) > 1 else ""

        def copy(place: list[Syntax]) -> str:
            return notation.symbols.of(partner, writer.subscript([*key, *place]), "hat", mark)

        cut, other = self._cut(writer, term.cut), Factor(*self._with_bounds(writer, term.other), copy)
        meaning: Words = [Math(other.value), " times ", Math(cut.piece(form.place))]
        row: list[Words] = [[Math(copy(form.place))], meaning, ["continuous"]]
        _add(self.variables, row)
        _add(self.parameters, *self._bounds(partner))
        return _equations(form.of_product(cut, other), writer, domain)

    def _cut(self, writer: Writer, reference: Syntax) -> Factor:
        symbols, name = self._notation.symbols, reference[0].text
        letter, key = self._notation.free_symbol("digit of", "zbζ"), writer.full_key(name, key_in(reference))

        def digit(place: list[Syntax]) -> str:
            return symbols.of(letter, writer.subscript([*key, *place]), mark=symbols.of(name))

        return Factor(*self._with_bounds(writer, reference), digit)

    def _with_bounds(self, writer: Writer, reference: Syntax) -> tuple[str, str, str]:
        name, key = reference[0].text, key_in(reference)
        low, high = (
            writer.operand(bound)
            if (bound := self._plain_bound(name, key, side))
            else self._end(writer, name, key, side)
            for side in ("GE", "LE")
        )
        return writer.symbol(name, key), low, high

    def _end(self, writer: Writer, name: str, key: list[Syntax], side: str) -> str:
        """The symbol for a bound that the declaration does not give."""
        subscript = writer.subscript(writer.full_key(name, key))
        return self._notation.symbols.of(name, subscript, mark=lettering.word("L" if side == "GE" else "U"))

    def _bounds(self, name: str) -> list[list[Words]]:
        """The row for the symbols of a factor's bounds, if it needs any."""
        symbol, domain, writer = self._notation.symbols.of(name), WrittenDomain([], None), Writer(self._notation)
        if name in self._notation.names.entries:
            symbol, domain, writer = declared(self._notation, name)
        key = key_of(domain.indices, self._notation.statements[0])
        sides = [side for side in ("GE", "LE") if not self._plain_bound(name, key, side)]
        ends = listed([self._end(writer, name, key, side) for side in sides])
        words = " and ".join("lower" if side == "GE" else "upper" for side in sides)
        return [[[Math(ends)], [f"{words} bound of ", Math(symbol), ", as the model implies"], []]] if sides else []

    def _plain_bound(self, name: str, key: list[Syntax], side: str) -> Syntax | None:
        """A variable's one declared bound on that side, if it is a finite number or a certain parameter."""
        notation = self._notation
        entry = notation.names.entries.get(name)
        attributes = attributes_of(entry.statement) if entry and entry.kind == "variable" else []
        bounds = [ungrouped(each[1]) for each in attributes if each.kind == "bound" and each[0].kind == side]
        if entry and entry.statement.kind == "flow" and side == "GE":
            bounds = bounds or [number_node("0", entry.name)]
        if len(bounds) != 1 or any(each.kind == "kind" for each in attributes):
            return None
        (bound,) = bounds
        plain = (bound[0] if bound.kind == "neg" else bound).kind in ("number", "name", "subscript")
        if not plain or notation.reach.varies(bound) or notation.reach.movers(bound):
            return None
        return substituted(bound, dict(zip(declared(notation, name)[1].indices, key, strict=True)))


def _add(rows: list[_Row], *new: _Row) -> None:
    rows += [each for each in new if each not in rows]


def _equations(formulas: list[Formula], writer: Writer, domain: WrittenDomain) -> list[Equation]:
    """The digits' indices come first, so that a condition stays with the indices that it is about."""
    return [
        equation(formula + writer.for_all(replace(domain, binders=[*digits, *domain.binders])), writer)
        for formula, digits in formulas
    ]


def _grid(low: str, high: str, base: str) -> list[str]:
    if all(re.fullmatch(r"-?[0-9]{1,2}", each) for each in (low, high, base)) and base in ("2", "10"):
        step, end = Decimal(base) ** int(low), Decimal(base) ** (int(high) + 1)
        points = [f"{each.normalize():f}" for each in (step, 2 * step, end - step)]
        if max(map(len, points)) <= 12 and end > 3 * step:
            first, second, last = map(lettering.number, points)
            return ["0", first, second, r"\dots", last]
    radix = base if base.isdigit() else f"({base})"
    return ["0", f"{radix}^{{{low}}}", r"\dots", f"{radix}^{{{high} + 1}} - {radix}^{{{low}}}"]
