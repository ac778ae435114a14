"""An expression's syntax as a formula. It keeps the author's order and brackets, and adds those that print needs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from clsc.authoring import choices, curves, lettering, products, quantifiers
from clsc.authoring.breaking import FACTOR, RELATION, TERM, braced, bracketed, listed, solid, together
from clsc.authoring.domains import WrittenDomain, domain_of, key_of, raised_position
from clsc.authoring.measuring import width
from clsc.authoring.notation import Notation
from clsc.authoring.products import BARS, WIDEST_FRACTION, ends_open
from clsc.authoring.uncertainty import measures
from clsc.dsl.parsing.syntax import Syntax, flattened, ungrouped
from clsc.dsl.vocabulary import COORDINATES, MEASURES, SET_FUNCTIONS, TOTALS

RELATIONS = {"LE": r"\le", "GE": r"\ge", "LT": "<", "GT": ">", "NE": r"\ne", "equals": "="}
_INFIXES = {"in": r"\in", "not_in": r"\notin", "within": r"\subseteq"}
_SET_OPERATIONS = {"union": r"\cup", "inter": r"\cap", "without": r"\setminus"}
_OPERATORS = {"log": r"\ln", "exp": r"\exp", "sin": r"\sin", "cos": r"\cos"}


@dataclass(frozen=True)
class Writer:
    """A translator from syntax to TeX for one equation. Its copies share `stand_ins`."""

    notation: Notation
    bound: frozenset[str] = frozenset()
    small: bool = False
    """In a subscript there is no room for fractions and cases."""
    stand_ins: dict[str, tuple[str, str]] = field(default_factory=dict)
    """What `??` says is put after the equation, as papers do: for each reference, its value and where that holds."""
    outcome: tuple[str, ...] = ()
    """The indices of the outcome, where one is bound. They end the subscript of every name that depends on it."""
    moving: bool = False
    """Whether uncertain values move here, and so have a tilde."""
    stated: str = ""
    """The parameter that is being changed, which stands for its value before the change."""

    def for_all(self, domain: WrittenDomain) -> str:
        return quantifiers.for_all(self, domain)

    def binding(self, domain: WrittenDomain) -> Writer:
        bound = self.bound.union(domain.indices, domain.outcome)
        return replace(self, bound=bound, outcome=domain.outcome or self.outcome, moving=self.moving or domain.moving)

    def symbol(self, name: str, key: Sequence[Syntax] = ()) -> str:
        """A parameter, a variable or a `let` at a key."""
        reach, changed = self.notation.reach, name != self.stated
        key = flattened(self.full_key(name, key) if changed else list(key))
        place = raised_position(self.notation, name) if key else None
        raised = "" if place is None else self.member(key.pop(place))
        tilde = changed and self.moving and name in reach.moving
        return self.notation.symbols.of(name, self.subscript(key), "tilde" * tilde, raised=raised)

    def full_key(self, name: str, key: Sequence[Syntax]) -> list[Syntax]:
        """With the outcome at its end, if the name depends on that."""
        return self._with_outcome(key) if name in self.notation.reach.indexed else list(key)

    def _with_outcome(self, key: Sequence[Syntax]) -> list[Syntax]:
        return [*key, *key_of(self.outcome, self.notation.statements[0])]

    def write(self, syntax: Syntax) -> str:
        if special := getattr(self, f"_{syntax.kind}", None):
            formula: str = special(*syntax.children)
            return formula
        if syntax.kind in _INFIXES:
            return f"{self.write(syntax[0])} {_INFIXES[syntax.kind]} {self.value(syntax[1])}"
        if syntax.kind == "braces":
            return quantifiers.braces(self, syntax)
        if syntax.kind == "curve":
            return curves.curve(self, syntax)
        if syntax.kind in ("if", "otherwise"):
            return choices.operand(self, syntax)
        # Print has no rule for which of these comes first.
        operands, others = syntax.children, _SET_OPERATIONS.keys() - {syntax.kind}
        sides = [bracketed(self.value(each)) if each.kind in others else self.value(each, True) for each in operands]
        return f" {TERM}{_SET_OPERATIONS[syntax.kind]} ".join(sides)

    def value(self, syntax: Syntax, enclosed: bool = False) -> str:
        """Where a set is expected, a product is Cartesian."""
        if syntax.kind == "factors":
            product = f" {FACTOR}\\times ".join(self.value(each) for each in syntax.children)
            return bracketed(product) if enclosed else product
        if syntax.kind == "group":
            inner = ungrouped(syntax)
            return self.value(inner) if inner.kind == "range" else bracketed(self.value(inner))
        if syntax.kind == "if":
            return choices.cases(self, syntax, closed=True, of_sets=True)
        return self.write(syntax)

    def whole(self, syntax: Syntax, of_sets: bool = False) -> str:
        """The right side of a definition."""
        syntax = ungrouped(syntax)
        if syntax.kind in ("if", "otherwise"):
            return choices.cases(self, syntax, closed=False, of_sets=of_sets)
        if measures.is_regret(syntax):
            return measures.regret(self, syntax[1][0])
        return self.value(syntax) if of_sets else self.write(syntax)

    def before_term(self, syntax: Syntax) -> str:
        """For an expression that more terms will follow."""
        written = self.write(syntax)
        return bracketed(written) if ends_open(syntax) else written

    def operand(self, syntax: Syntax) -> str:
        """For an expression that follows a sign."""
        written = self.write(syntax)
        return bracketed(written) if solid(written).startswith("-") else written

    def script(self, syntax: Syntax) -> str:
        return solid(replace(self, small=True).write(ungrouped(syntax)))

    def subscript(self, key: Sequence[Syntax]) -> str:
        """Single letters run together, as in x_{ij}, up to four of them."""
        key = flattened(list(key))
        letters = all(each.word in self.bound and self.notation.symbols.is_letter(each.word or "") for each in key)
        parts = [self.member(each) for each in key]
        if letters and len(key) <= 4:
            return re.sub(r"(?<!\\)\b([A-Za-z]'*) ", r"\1", " ".join(parts))
        return ",".join(parts)

    def member(self, syntax: Syntax) -> str:
        if syntax.kind == "number" and syntax[0].text.isdigit():
            return syntax[0].text
        if syntax.word in self.notation.names.members and syntax.word not in self.bound:
            return lettering.word(syntax[0].text)
        return self.script(syntax)

    def deviation(self, goal: str, side: str, key: Sequence[Syntax] = (), letter: str = "d") -> str:
        key = self._with_outcome(key) if letter == "d" and self.notation.reach.deviates(goal) else key
        parts = [lettering.word(goal), self.subscript(key)]
        return f"{letter}^{{{'+' if side == 'over' else '-'}}}_{{{','.join(filter(None, parts))}}}"

    def listed_member(self, syntax: Syntax) -> str:
        if syntax.kind == "tuple":
            return bracketed(listed([self.listed_member(each) for each in syntax.children], FACTOR))
        return self.member(syntax)

    # ---- one method for each rule of the grammar

    def _number(self, token: Syntax) -> str:
        return lettering.number(token.text)

    def _inf(self) -> str:
        return r"\infty "

    def _wide(self) -> str:
        return r"{\ast}"

    def _string(self, token: Syntax) -> str:
        return lettering.word(token.text)

    def _typeset(self, token: Syntax) -> str:
        return token.text

    def _name(self, token: Syntax) -> str:
        name, notation, names = token.text, self.notation, self.notation.names
        declared = names.is_scalar(name) or (names.is_set(name) and name not in names.members)
        if name not in self.bound and notation.reach.labelled(token):
            return measures.objective(self, name)
        if name in self.bound or declared or name in TOTALS:
            notation.used.add(name)
            return notation.symbols.of(name) if name in self.bound else self.symbol(name)
        return lettering.word(name)

    def _subscript(self, name: Syntax, key: Syntax) -> str:
        if self.notation.names.is_set(name.text):
            return f"{self.notation.symbols.of(name.text)}({','.join(map(self.member, key.children))})"
        return self.symbol(name.text, key.children)

    def _dotted(self, goal: Syntax, side: Syntax, key: Syntax) -> str:
        if side.text in COORDINATES:
            return self.symbol(f"{goal.text}.{side.text}", key.children)
        return self.deviation(goal.text, side.text, key.children)

    def _dotted_after(self, goal: Syntax, key: Syntax, side: Syntax) -> str:
        return self._dotted(goal, side, key)

    def _group(self, inner: Syntax) -> str:
        inner = ungrouped(inner)
        written = self.write(inner)
        return written if inner.kind in ("if", "otherwise", "range") else bracketed(written)

    def _tuple(self, *parts: Syntax) -> str:
        return bracketed(listed([self.member(each) for each in parts], FACTOR))

    def _range(self, low: Syntax, high: Syntax) -> str:
        return braced(rf"{self.write(low)}, \dots, {self.write(high)}")

    def _neg(self, operand: Syntax) -> str:
        return "-" + self.operand(operand)

    def _terms(self, *terms: Syntax) -> str:
        parts = []
        for place, each in enumerate(terms):
            term = each[0] if each.kind == "inverse" else each
            written = self.operand(term) if place else self.write(term)
            written = bracketed(written) if place < len(terms) - 1 and ends_open(term) else together(written)
            parts.append(f"{TERM}{'-' if each.kind == 'inverse' else '+'} {written}" if place else written)
        return " ".join(parts)

    def _factors(self, *factors: Syntax) -> str:
        return products.factors(self, factors)

    def _pow(self, base: Syntax, exponent: Syntax) -> str:
        written = self.write(base)
        if base.kind != "group" or ungrouped(base).kind == "otherwise":
            unclear = re.search(r"[\^'%]", written) or base.kind in ("call", "curve")
            written = bracketed(written) if unclear else written
        return f"{written}^{{{self.script(exponent)}}}"

    def _aggregate(self, operator: Syntax, over: Syntax, body: Syntax) -> str:
        domain = domain_of(self.notation, [over], self.bound)
        sign = r"\sum" if operator.kind == "SUM" else "\\" + operator.text.replace("arg", "arg\\")
        self.notation.used.add(f"{operator.text}()")
        return f"{quantifiers.operator(self, sign, domain)} {together(FACTOR)}{self.binding(domain).operand(body)}"

    def _call(self, name: Syntax, given: Syntax) -> str:
        function = name.text
        self.notation.used.add(f"{function}()")
        if function in MEASURES:
            return measures.measure(self, function, given.children)
        of_sets = [function in SET_FUNCTIONS, function == "ord"]
        arguments = [
            self.value(ungrouped(each)) if of_sets[min(place, 1)] else self.write(ungrouped(each))
            for place, each in enumerate(given.children)
        ]
        inner = listed(arguments, FACTOR)
        if function in BARS:
            return bracketed(inner, rf"\l{BARS[function]} ", rf"\r{BARS[function]} ")
        if function in ("min", "max"):
            return f"\\{function}{braced(listed(arguments))}"
        if function == "has":
            return inner + r" \text{ exists}"
        if function == "sqrt" and width(solid(inner)) <= WIDEST_FRACTION:
            return rf"\sqrt{{{solid(inner)}}}"
        return _OPERATORS.get(function, rf"\mathrm{{{function}}}") + bracketed(inner)

    def _compare(self, *parts: Syntax) -> str:
        written = [RELATION + RELATIONS[part.kind] if at % 2 else self.write(part) for at, part in enumerate(parts)]
        return " ".join(written)

    def _junction(self, word: str, parts: Sequence[Syntax]) -> str:
        written = [(bracketed if each.kind in ("and", "exists") else together)(self.write(each)) for each in parts]
        return rf" {RELATION}\text{{ {word} }} ".join(written)

    def _and(self, *parts: Syntax) -> str:
        return self._junction("and", parts)

    def _or(self, *parts: Syntax) -> str:
        return self._junction("or", parts)

    def _not(self, operand: Syntax) -> str:
        return r"\text{not } " + bracketed(self.write(ungrouped(operand)))

    def _exists(self, over: Syntax) -> str:
        return rf"\exists\, {quantifiers.ranging(self, domain_of(self.notation, [over], self.bound))}"
