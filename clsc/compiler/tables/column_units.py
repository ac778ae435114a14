"""A column's unit, in its header or in the row under that, and the factor that turns it into the parameter's."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from clsc.common.arrays import Floats
from clsc.compiler.tables.grids import CellGrid, TableError
from clsc.compiler.tables.headers import PLAIN_BRACKETS
from clsc.compiler.tables.spelling import fitting
from clsc.dsl.diagnostics import sentences
from clsc.dsl.units import words
from clsc.dsl.units.unit import AmbiguousUnit, Unit, UnitError, parse
from clsc.dsl.units.words import Word

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))+)\)|\[([^][]+)\]")
_THOUSANDS = re.compile(r"(?<![\d,'])'?000s?\b")
_SCALED = re.compile(rf"(?i)%|000|{'|'.join(words.SCALES)}")
_SIGNS = {"€": ("EUR",), "£": ("GBP",), "$": ("USD", "CAD", "AUD"), "US$": ("USD",), "¥": ("JPY", "CNY"), "₹": ("INR",)}


@dataclass
class Column:
    """A column of numbers, and the parameter with a unit that it is read into."""

    grid: CellGrid
    place: int
    name: str
    """As the `read` has it. In a wide table it has none, and the header is a member."""
    parameter: str
    unit: str
    currency: str
    """The sign in its cells, if they have one."""

    def converted(self, values: Floats) -> Floats:
        found = {text: factor for text, sure in self._labels() if (factor := self._factor(text, sure))}
        if not found and not self.name:
            # These name members, or the whole table, so brackets that hold anything else are no fault.
            texts = (text for each in [self.grid.header[self.place], *self._titles] for text in _bracketed(each))
            found = {text: factor for text in texts if (factor := self._fitting(text))}
        if self.currency:
            self._check_currency(next(iter(found), None))
        if not found:
            self._note_bare_unit()
            return values
        (text, factor), *others = found.items()
        if other := next((each for each, its in others if its != factor), None):
            raise self._error(f"it has two units, `{text}` and `{other}`", "Delete one.")
        if factor == 1:
            return values
        message = f"the numbers are in {text}, and are converted to {self.unit} for `{self.parameter}`"
        self.grid.notes.append(self._error(message, f"They are multiplied by {factor:.10g}."))
        # Dividing by 60 gives the number that a person would have typed, and multiplying by a sixtieth may not.
        divisor = round(1 / factor)
        return values / divisor if divisor and 1 / divisor == factor else values * factor

    @property
    def _titles(self) -> list[str]:
        return [*self.grid.titles, *(self.grid.tiers[self.place][:1] if self.grid.tiers else ())]

    def _labels(self) -> Iterator[tuple[str, bool]]:
        """Each text that may be its unit, and whether its place alone says that it is one."""
        grid, header = self.grid, self.grid.header[self.place]
        if self.name:
            yield from ((text, not fitting(self.name, [header])) for text in _bracketed(header))
            upper, lower = grid.tiers[self.place] if grid.tiers else ("", "")
            if lower and fitting(self.name, [upper]) and not _bracketed(lower):
                yield lower, True
        if below := grid.units.get(self.place):
            inside = _bracketed(below)
            yield inside[0] if inside == [below[1:-1].strip()] else below, True

    def _fitting(self, text: str) -> float | None:
        try:
            return _parsed(text).factor_to(parse(self.unit))
        except AmbiguousUnit as error:
            raise self._error(error.message, error.hint) from None
        except UnitError:
            return None

    def _factor(self, text: str, sure: bool) -> float | None:
        """None for a text that is part of the column's name, as in "weight (gross)"."""
        if factor := self._fitting(text):
            return factor
        if "%" in text and self.unit == "1":
            message = f"the numbers under `{text}` are read as they stand: `36%` is 0.36, but `36` is 36"
            hint = "See that each cell has the sign, and take it out of the header."
            self.grid.notes.append(self._error(message, hint))
            return None
        used: list[Word] = []
        with suppress(UnitError):
            used = [word for word, _ in _parsed(text).powers]
        known = text.casefold() != "min" and any(word.known for word in used)
        message = f"`{text}` can't be converted to {self.unit}, the unit of `{self.parameter}`"
        if not (sure or known or _SCALED.search(text)):
            if not text.isdigit():
                self.grid.notes.append(self._error(f"{message}, so the numbers are read as they stand", ""))
            return None
        hint = next((f"Did you mean `{meant}`?" for word in used if (meant := words.one_slip_from(word.shown))), "")
        if self.name and not known and not self.grid.units.get(self.place):
            hint = sentences(hint, f'If it is no unit, name the column in full: "{self.grid.header[self.place]}".')
        raise self._error(message, hint or "Correct the table's unit, or the parameter's.")

    def _check_currency(self, label: str | None) -> None:
        """`€2,500` is not 2,500 dollars. Nor is it 2,500 kEUR, unless the header says so."""
        unit, meant = _parsed(label) if label else parse(self.unit), _SIGNS.get(self.currency, (self.currency,))
        money = [word for word, power in unit.powers if power > 0 and word.dimension in words.CURRENCIES]
        foreign = any(word.dimension not in meant for word in money) and set(meant) <= set(words.CURRENCIES)
        scaled = not label and any(word.scale != 1 for word, power in unit.powers if power > 0)
        if foreign or scaled:
            message = f"its cells are in {self.currency}, but {'it' if label else f'`{self.parameter}`'} is in {unit}"
            hint = "Give the parameter their currency." if foreign else "State the column's unit in its header."
            raise self._error(message, hint)

    def _note_bare_unit(self) -> None:
        """`weight_kg`, or a title `All in kg`, may be mere words, so it gets a warning and converts nothing."""
        _, *rest = re.split(r"[\s_,]+", self.grid.header[self.place][-200:] if self.name else "")
        places = [("the header ends in", rest[-1:])]
        places += [("a title has", [*_bracketed(each), *re.split(r"[\s,;:.]+", each)]) for each in self._titles]
        for place, texts in places:
            for text in texts:
                with suppress(TableError):
                    if not text.isdigit() and self._fitting(text) not in (None, 1):
                        message = f"{place} `{text}`, but the numbers are read as {self.unit}"
                        hint = f"To have them converted, write `({text})` in the header, or in a row under it."
                        self.grid.notes.append(self._error(message, hint))
                        return

    def _error(self, message: str, hint: str) -> TableError:
        return TableError(message, hint, -1, self.name or self.grid.header[self.place])


def _bracketed(text: str) -> list[str]:
    return [(match[1] or match[2]).strip() for match in _BRACKETS.finditer(text[-200:].translate(PLAIN_BRACKETS))]


def _parsed(text: str) -> Unit:
    text = "1" if text == "-" else text
    return parse(_THOUSANDS.sub("1000", text).removeprefix("in "), any_case=True)
