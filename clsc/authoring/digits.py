"""The two forms of multiparametric disaggregation, as formulas for a variable y and its product with an x.

Both have two formulas for y and four for each product, in the order of Kolodziej, Castro and Grossmann's rows.
"""

from collections.abc import Callable
from dataclasses import dataclass

from clsc.authoring.breaking import CLAUSE, FACTOR, RELATION, TERM, braced, bracketed
from clsc.authoring.domains import WrittenBinder
from clsc.authoring.formulas import Writer
from clsc.authoring.notation import Notation, enclosed, name_node, number_node, synthetic, typeset
from clsc.authoring.paper import Math, Words
from clsc.dsl.parsing.syntax import Syntax

Formula = tuple[str, list[WrittenBinder]]
"""TeX, with the digits that it holds for."""


@dataclass
class Factor:
    """One factor of a product, in TeX, with its bounds."""

    value: str
    low: str
    high: str
    piece: Callable[[list[Syntax]], str]
    """The symbol that stands for it at one digit: z for the factor that is cut, and x̂ for the other."""


def _times(bound: str, factor: str) -> str:
    return {"0": "0", "1": factor}.get(bound, rf"{bound} {FACTOR}\cdot {factor}")


def _running(index: Syntax, low: Syntax, high: Syntax) -> WrittenBinder:
    return WrittenBinder([index], synthetic("range", low, high, like=index), [index[0].text], False)


def _within_bounds(digit: str, x: Factor, copy: str, over: list[WrittenBinder]) -> list[Formula]:
    ends = ((r"\le", x.high), (r"\ge", x.low))
    return [(f"{copy} {RELATION}{sign} {_times(bound, digit)}", over) for sign, bound in ends]


class BinaryDigits:
    """The relaxation of `compiler/reformulations/products.py`, but for the scaling of x. Digit 0 is the remainder."""

    note = (
        "With binary digits and a remainder, they are a relaxation, whose largest error halves with each digit. clsc "
        "adds digits and valid inequalities, and tightens the bounds, until the gap closes. It reports true products."
    )
    needs_bounds = True

    def __init__(self, notation: Notation, statement: Syntax) -> None:
        power = name_node(notation.free_symbol("power", "lqjm"), statement)
        self.place = [power]
        """The indices of one digit."""
        self._l = notation.symbols.of(power[0].text)
        self._n = notation.symbols.of(notation.free_symbol("digits", "nNm"))
        self._zero, one = (number_node(each, statement) for each in "01")
        self._all, self._binary = ([_running(power, low, typeset(self._n, statement))] for low in (self._zero, one))
        self.parameters: list[list[Words]] = [[[Math(self._n)], ["number of binary digits of a variable"], []]]

    def meaning(self, y: Factor) -> tuple[Words, Words]:
        """That of the digits, and their kind."""
        words = ["binary digit ", Math(self._l), " of ", Math(y.value), " within its range; at 0, the remainder"]
        return words, ["binary; at 0, continuous"]

    def _expansion(self, y: Factor, start: str, piece: Callable[[list[Syntax]], str]) -> str:
        digits = rf"\sum_{{{self._l}=1}}^{{{self._n}}} 2^{{-{self._l}}} {piece(self.place)}"
        share = bracketed(f"{digits} {TERM}+ 2^{{-{self._n}}} {piece([self._zero])}")
        if y.low == "0":
            return _times(y.high, share)
        return rf"{start} {TERM}+ {bracketed(f'{y.high} - {y.low}')} {FACTOR}\, {share}"

    def of_variable(self, y: Factor) -> list[Formula]:
        kinds = rf"0 \le {y.piece([self._zero])} \le 1, {CLAUSE}\quad {y.piece(self.place)} \in {braced('0, 1')}"
        return [(f"{y.value} {RELATION}= {self._expansion(y, y.low, y.piece)}", []), (kinds, self._binary)]

    def of_product(self, y: Factor, x: Factor) -> list[Formula]:
        digit, copy = y.piece(self.place), x.piece(self.place)
        low, high = (_times(bound, bracketed(f"1 - {digit}")) for bound in (x.low, x.high))
        return [
            (rf"{x.value} \cdot {y.value} {RELATION}= {self._expansion(y, _times(y.low, x.value), x.piece)}", []),
            (rf"{low} {RELATION}\le {x.value} - {copy} {RELATION}\le {high}", self._all),
            *_within_bounds(digit, x, copy, self._all),
        ]


class GridDigits:
    """The textbook's restriction, in the base of a `powers`. It allows the same points as the compiler's grid."""

    note = (
        "With a fixed range of powers they are exact, but allow only the values that those digits can write. clsc "
        "holds the variable to the same values, and encodes them in binary."
    )
    needs_bounds = False

    def __init__(self, notation: Notation, statement: Syntax) -> None:
        writer, (_, low, high, base, _) = Writer(notation), statement.children
        base = base or number_node("10", statement)
        self.place = [
            name_node(notation.free_symbol(*each), statement) for each in (("digit", "kdj"), ("power", "lqjm"))
        ]
        self._k, self._l = (notation.symbols.of(each[0].text) for each in self.place)
        last = synthetic("terms", base, synthetic("inverse", number_node("1", base), like=base), like=base)
        if base.kind == "number" and base[0].text.isdigit():
            last = number_node(str(int(base[0].text) - 1), base)
        self._each_power = [_running(self.place[1], low, high)]
        self._all = [_running(self.place[0], number_node("0", base), last), *self._each_power]
        self._over_digits = rf"\sum_{{{self._k}=0}}^{{{writer.script(last)}}}"
        self._worth = writer.write(synthetic("pow", enclosed(base), typeset(self._l, base), like=base))
        powers = rf"\sum_{{{self._l}={writer.script(low)}}}^{{{writer.script(high)}}}"
        self._expansion = rf"{powers} \, {self._over_digits} {self._worth} \cdot {self._k} \cdot "
        self.parameters: list[list[Words]] = []

    def meaning(self, y: Factor) -> tuple[Words, Words]:
        """That of the digits, and their kind."""
        return ["the digit of ", Math(y.value), " that is worth ", Math(self._worth), " is ", Math(self._k)], ["binary"]

    def of_variable(self, y: Factor) -> list[Formula]:
        digit = y.piece(self.place)
        one = rf"{self._over_digits} {digit} = 1 {RELATION}\text{{ with }} {digit} \in {braced('0, 1')}"
        return [(f"{y.value} {RELATION}= {self._expansion}{digit}", []), (one, self._each_power)]

    def of_product(self, y: Factor, x: Factor) -> list[Formula]:
        copy = x.piece(self.place)
        return [
            (rf"{x.value} \cdot {y.value} {RELATION}= {self._expansion}{copy}", []),
            (f"{self._over_digits} {copy} {RELATION}= {x.value}", self._each_power),
            *_within_bounds(y.piece(self.place), x, copy, self._all),
        ]
