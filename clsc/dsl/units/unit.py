"""A unit as a product of powers of words. Pint is imported only to read one, and its registry only to convert."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from clsc.dsl.units import words
from clsc.dsl.units.words import Word

_LONGEST = 100
_NUMBER = r"(?:10{0,12}(?:[,']000){0,4}|1e[0-9])(?![0-9.]|e[0-9])"
"""Only a power of ten, since the number in "2015 USD" is a year."""
_WORD = r"[kM]?[€$£]|[^\W\d]\w*"
_POWER = r"(?:\^|\*\*)\s*-?[0-9](?:\.[0-9]{1,3})?"
_TOKEN = re.compile(rf"\s*(?:(?P<number>{_NUMBER})|(?P<word>{_WORD})|(?P<power>{_POWER})|(?P<sign>[*/()]))")
_LENGTHS = ("mm", "cm", "m", "km", "ft", "yd", "mi")
_USAGE = 'Write words with `*`, `/`, `^` and brackets, as in "EUR/t/km" or "kg/m^3".'


class UnitError(Exception):
    """A text that is no unit. Whoever catches it knows its place."""

    def __init__(self, message: str, hint: str = _USAGE) -> None:
        super().__init__(message, hint)
        self.message, self.hint = message, hint


class AmbiguousUnit(UnitError):
    """A word such as `ton`, which is a unit, but not one that can be told."""


@dataclass(frozen=True)
class Unit:
    """Words with their powers, as they were written. With none, it has no dimension."""

    powers: tuple[tuple[Word, Fraction], ...] = ()

    @staticmethod
    def of(powers: Iterable[tuple[Word, Fraction]]) -> Unit:
        totals: dict[Word, Fraction] = {}
        for word, power in powers:
            totals[word] = totals.get(word, 0) + power
        return Unit(tuple((word, power) for word, power in totals.items() if power and word != Word("1")))

    @staticmethod
    def listed(symbol: str) -> Unit:
        return Unit(((words.word(symbol), Fraction(1)),))

    def __mul__(self, other: Unit) -> Unit:
        return Unit.of(self.powers + other.powers)

    def __truediv__(self, other: Unit) -> Unit:
        return self * other ** Fraction(-1)

    def __pow__(self, exponent: Fraction) -> Unit:
        return Unit.of((word, power * exponent) for word, power in self.powers)

    def __str__(self) -> str:
        ordered = sorted(self.powers, key=lambda each: bool(each[0].pint or each[0].dimension))
        above = " ".join(_format(word, power) for word, power in ordered if power > 0)
        below = "".join(f"/{_format(word, -power)}" for word, power in ordered if power < 0)
        return (above or "1") + below if below else above

    def factor_to(self, other: Unit) -> float | None:
        """What turns a number in this unit into one in the other. None if they measure different things."""
        powers = (self / other).powers
        if Unit.of((Word("", dimension=word.dimension), power) for word, power in powers).powers:
            return None
        try:
            factor = math.prod(word.scale ** float(power) for word, power in powers)
            if listed := {word.pint: float(power) for word, power in powers if word.pint}:
                size, roots = _registry().get_root_units(_registry().UnitsContainer(listed))
                if any(abs(power) > 1e-9 for power in roots.dimensionality.values()):
                    return None
                factor *= size
        except OverflowError:
            return None
        return _tidied(factor) if 0 < factor < math.inf else None

    def is_same_as(self, other: Unit) -> bool:
        """As `kW h` is to `kWh`."""
        return math.isclose(self.factor_to(other) or 0, 1, rel_tol=1e-12)


def _tidied(factor: float) -> float:
    """Less the noise of Pint's chain of definitions, which has 0.30479999999999996 m to a foot."""
    near = float(f"{factor:.12g}"), 1 / float(f"{1 / factor:.12g}")
    return next((each for each in near if math.isclose(each, factor, rel_tol=1e-14)), factor)


def _format(word: Word, power: Fraction) -> str:
    if power == 1:
        return word.shown
    return f"{word.shown}{'' if word.shown in _LENGTHS and power in (2, 3) else '^'}{float(power):g}"


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(words.DEFINITIONS.splitlines())


@lru_cache(1024)
def parse(text: str, any_case: bool = False) -> Unit:
    """Words that stand side by side bind before `/`, so "L/100 km" means what it does on a dashboard."""
    from pint.util import ParserHelper

    found: list[Word] = []
    expression = ""
    for kind, token in _tokens(text):
        if kind in ("number", "word"):
            found.append(_word(token, any_case) if kind == "word" else _scale(token))
            token = f"u{len(found) - 1}"
        if token not in "*/)" and kind != "power" and expression[-1:] not in ("", *"*/("):
            expression += "*"
        expression += {"*": ")*(", "/": ")/(", "(": "((", ")": "))"}.get(token, token.replace("^", "**"))
    try:
        parsed = ParserHelper.from_string(f"({expression})")
    except Exception:
        # Pint raises errors of half a dozen kinds, Python's tokenizer's among them.
        raise UnitError(f'"{text}" is not a unit') from None
    powers = ((found[int(name[1:])], Fraction(str(power)).limit_denominator(1000)) for name, power in parsed.items())
    return Unit.of(powers)


def _tokens(text: str) -> list[tuple[str, str]]:
    if not text.strip() or len(text) > _LONGEST:
        raise UnitError(f"a unit has from 1 to {_LONGEST} characters", 'For a pure number, write "1".')
    if "%" in text:
        raise UnitError("`%` is not a unit: `36%` is the number 0.36", 'For a share, write "1".')
    rest = unicodedata.normalize("NFKC", text).strip()
    rest = re.sub(r"\bper\b", "/", re.sub("[·×⋅]", "*", re.sub(r"(?<=\w)-(?=[^\W\d])", " ", rest)))
    rest = re.sub(rf"\b({'|'.join(_LENGTHS)})([23])\b", r"(\1^\2)", re.sub(r"\btkm\b", "(t km)", rest))
    rest = f"1{rest}" if rest.startswith("/") else rest
    tokens: list[tuple[str, str]] = []
    # For each open bracket, whether a `/` has come in it.
    divided = [False]
    while rest:
        if (match := _TOKEN.match(rest)) is None:
            raise UnitError(f'"{text}" is not a unit')
        kind, token, rest = match.lastgroup or "", match[0].strip(), rest[match.end() :]
        stray = (kind == "power" or token in "*/)") and (not tokens or tokens[-1][1] in "*/(")
        if stray or (kind == "power" and tokens[-1][0] == kind) or (token == ")" and not divided[1:]):
            raise UnitError(f'"{text}" is not a unit')
        if token == "*" and divided[-1]:
            hint = 'Write "EUR/t/km" or "EUR/(t*km)" to divide by both, and put any other factor first.'
            raise UnitError(f'it is unclear where the divisor of "{text}" ends', hint)
        divided[-1] |= token == "/"
        divided = [*divided, False] if token == "(" else divided[:-1] if token == ")" else divided
        tokens.append((kind, token))
    if divided[1:] or tokens[-1][1] in "*/":
        raise UnitError(f'"{text}" is not a unit')
    return tokens


def _scale(token: str) -> Word:
    return Word(token, scale=float(re.sub("[,']", "", token)))


def _word(token: str, any_case: bool) -> Word:
    if token != "Mt" and token.casefold() in words.AMBIGUOUS:
        hint = "Write `t` for 1,000 kg, or `short_ton` for 2,000 lb."
        raise AmbiguousUnit(f"`{token}` means different masses in different countries", hint)
    return words.word(words.in_listed_case(token) if any_case else token)
