"""An expression's syntax as a formula. It keeps the author's order and brackets, and adds those that print needs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from clsc.authoring import choices, lettering, quantifiers
from clsc.authoring.breaking import FACTOR, RELATION, TERM, braced, bracketed, listed, solid, together
from clsc.authoring.domains import WrittenDomain, domain_of
from clsc.authoring.measuring import width
from clsc.authoring.notation import Notation
from clsc.dsl.parsing.syntax import Syntax, flattened, ungrouped
from clsc.dsl.vocabulary import SET_FUNCTIONS, TOTALS

RELATIONS = {"LE": r"\le", "GE": r"\ge", "LT": "<", "GT": ">", "NE": r"\ne", "equals": "="}
_INFIXES = {"in": r"\in", "not_in": r"\notin", "within": r"\subseteq"}
_SET_OPERATIONS = {"union": r"\cup", "inter": r"\cap", "without": r"\setminus"}
_BARS = {"abs": "vert", "card": "vert", "floor": "floor", "ceil": "ceil"}
_OPERATORS = {"log": r"\ln", "exp": r"\exp", "sin": r"\sin", "cos": r"\cos"}
_WIDEST_FRACTION = 270


@dataclass(frozen=True)
class Writer:
    """A translator from syntax to TeX for one equation. Its copies share `stand_ins`."""

    notation: Notation
    bound: frozenset[str] = frozenset()
    small: bool = False
    """In a subscript there is no room for fractions and cases."""
    stand_ins: dict[str, tuple[str, str]] = field(default_factory=dict)
    """What `??` says is put after the equation, as papers do: for each reference, its value and where that holds."""

    def for_all(self, domain: WrittenDomain) -> str:
        return quantifiers.for_all(self, domain)

    def binding(self, domain: WrittenDomain) -> Writer:
        return replace(self, bound=self.bound | frozenset(domain.indices))

    def write(self, syntax: Syntax) -> str:
        if special := getattr(self, f"_{syntax.kind}", None):
            formula: str = special(*syntax.children)
            return formula
        if syntax.kind in _INFIXES:
            return f"{self.write(syntax[0])} {_INFIXES[syntax.kind]} {self.value(syntax[1])}"
        if syntax.kind == "braces":
            return quantifiers.braces(self, syntax)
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
        return self.value(syntax) if of_sets else self.write(syntax)

    def before_term(self, syntax: Syntax) -> str:
        """For an expression that more terms will follow."""
        written = self.write(syntax)
        return bracketed(written) if _ends_open(syntax) else written

    def script(self, syntax: Syntax) -> str:
        return solid(replace(self, small=True).write(ungrouped(syntax)))

    def subscript(self, key: Sequence[Syntax]) -> str:
        """Single letters run together, as in x_{ij}, up to three of them."""
        key = flattened(list(key))
        letters = all(each.word in self.bound and self.notation.symbols.is_letter(each.word or "") for each in key)
        parts = [self.member(each) for each in key]
        if letters and len(key) <= 3:
            return re.sub(r"(?<!\\)\b([A-Za-z]'*) ", r"\1", " ".join(parts))
        return ",".join(parts)

    def member(self, syntax: Syntax) -> str:
        if syntax.kind == "number" and syntax[0].text.isdigit():
            return syntax[0].text
        if syntax.word in self.notation.names.members and syntax.word not in self.bound:
            return lettering.word(syntax[0].text)
        return self.script(syntax)

    def deviation(self, goal: str, side: str, key: Sequence[Syntax] = (), letter: str = "d") -> str:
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

    def _name(self, token: Syntax) -> str:
        name, notation, names = token.text, self.notation, self.notation.names
        declared = names.is_scalar(name) or (names.is_set(name) and name not in names.members)
        if name in self.bound or declared or name in TOTALS:
            notation.used.add(name)
            return notation.symbols.of(name)
        return lettering.word(name)

    def _subscript(self, name: Syntax, key: Syntax) -> str:
        if self.notation.names.is_set(name.text):
            return f"{self.notation.symbols.of(name.text)}({','.join(map(self.member, key.children))})"
        return self.notation.symbols.of(name.text, self.subscript(key.children))

    def _dotted(self, goal: Syntax, side: Syntax, key: Syntax) -> str:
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
        return "-" + self._operand(operand)

    def _operand(self, syntax: Syntax) -> str:
        written = self.write(syntax)
        return bracketed(written) if solid(written).startswith("-") else written

    def _terms(self, *terms: Syntax) -> str:
        parts = []
        for place, each in enumerate(terms):
            term = each[0] if each.kind == "inverse" else each
            written = self._operand(term) if place else self.write(term)
            # Only a sum is known to end at the next plus.
            written = bracketed(written) if place < len(terms) - 1 and _ends_open(term) else together(written)
            parts.append(f"{TERM}{'-' if each.kind == 'inverse' else '+'} {written}" if place else written)
        return " ".join(parts)

    def _factors(self, *factors: Syntax) -> str:
        end = max((place + 1 for place, each in enumerate(factors) if each.kind == "inverse"), default=0)
        if not end:
            return self._product(factors)
        above = [each for each in factors[:end] if each.kind != "inverse"]
        below = [each[0] for each in factors[:end] if each.kind == "inverse"]
        # A fraction inside a fraction gets a slash.
        inner = replace(self, small=True)
        top, bottom = (inner._product(part) if part[1:] else inner.write(ungrouped(part[0])) for part in (above, below))
        if self.small or max(width(solid(top)), width(solid(bottom))) > _WIDEST_FRACTION:
            bare = not below[1:] and below[0].kind not in ("neg", "aggregate") and r"\times" not in bottom
            divisor = self._product(below) if bare else bracketed(self._product(below))
            quotient = f"{self._product(above)} {FACTOR}/ {divisor}"
            quotient = bracketed(quotient) if factors[end:] else quotient
        else:
            quotient = rf"\frac{{{solid(top)}}}{{{solid(bottom)}}}"
        return self._product(factors[end:], quotient)

    def _product(self, factors: Sequence[Syntax], result: str = "") -> str:
        """Factors stand side by side where that can't be read as one name or one number."""
        earlier = None
        for factor in factors:
            written = self._operand(factor) if result else self.write(factor)
            if result:
                word = any(self._is_word(each) for each in (earlier, factor) if each)
                sign = r"\cdot " if word or re.match(r"\d|\\frac", solid(written)) or result.endswith("%") else r"\, "
                if sign == r"\, " and ungrouped(factor).kind == "aggregate":
                    sign = ""
                result += f" {FACTOR}{sign}"
            result, earlier = result + written, factor
        return result

    def _is_word(self, syntax: Syntax) -> bool:
        while syntax.kind in ("pow", "neg", "otherwise") or (syntax.kind == "group" and syntax[0].kind == "otherwise"):
            syntax = syntax[0]
        named = syntax.kind in ("name", "subscript") and r"\mathit" in self.notation.symbols.of(syntax[0].text)
        return named or (syntax.kind == "call" and syntax[0].text not in _BARS)

    def _pow(self, base: Syntax, exponent: Syntax) -> str:
        written = self.write(base)
        if base.kind != "group" or ungrouped(base).kind == "otherwise":
            written = bracketed(written) if re.search(r"[\^'%]", written) or base.kind == "call" else written
        return f"{written}^{{{self.script(exponent)}}}"

    def _aggregate(self, operator: Syntax, over: Syntax, body: Syntax) -> str:
        domain = domain_of(self.notation, [over], self.bound)
        sign = r"\sum" if operator.kind == "SUM" else "\\" + operator.text
        return f"{quantifiers.operator(self, sign, domain)} {together(FACTOR)}{self.binding(domain)._operand(body)}"

    def _call(self, name: Syntax, given: Syntax) -> str:
        function = name.text
        self.notation.used.add(f"{function}()")
        of_sets = [function in SET_FUNCTIONS, function == "ord"]
        arguments = [
            self.value(ungrouped(each)) if of_sets[min(place, 1)] else self.write(ungrouped(each))
            for place, each in enumerate(given.children)
        ]
        inner = listed(arguments, FACTOR)
        if function in _BARS:
            return bracketed(inner, rf"\l{_BARS[function]} ", rf"\r{_BARS[function]} ")
        if function in ("min", "max"):
            return f"\\{function}{braced(listed(arguments))}"
        if function == "has":
            return inner + r" \text{ exists}"
        if function == "sqrt" and width(solid(inner)) <= _WIDEST_FRACTION:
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


def _ends_open(term: Syntax) -> bool:
    if term.kind == "aggregate" and term[0].kind != "SUM":
        return True
    if term.kind == "terms" and term[-1].kind == "inverse":
        return _ends_open(term[-1][0])
    return term.kind in ("aggregate", "factors", "neg", "terms") and _ends_open(term[-1])
