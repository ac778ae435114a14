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
        if self.currency:
            self._check_currency(next(iter(found), None))
        if not found:
            self._note_suffix()
            return values
        (text, factor), *others = found.items()
        if other := next((each for each, its in others if its != factor), None):
            raise self._error(f"it has two units, `{text}` and `{other}`", "Delete one.")
        if factor == 1:
            return values
        message = f"the numbers are in {text}, and are converted to {self.unit} for `{self.parameter}`"
        self.grid.notes.append(self._error(message, f"1 {text} is {factor:.10g} {self.unit}."))
        # Dividing by 1,000 gives the number that a person would have typed, and multiplying by 0.001 may not.
        divisor = float(f"{1 / factor:.15g}")
        return values / divisor if divisor.is_integer() else values * factor

    def _labels(self) -> Iterator[tuple[str, bool]]:
        """Each text that may be its unit, and whether its place alone says that it is one."""
        grid = self.grid
        header = grid.header[self.place]
        in_full = not self.name or bool(fitting(self.name, [header]))
        tiers = grid.tiers[self.place] if grid.tiers else ()
        for part in [header] if self.name else tiers[:1]:
            for match in _BRACKETS.finditer(part[-200:].translate(PLAIN_BRACKETS)):
                yield (match[1] or match[2]).strip(), not in_full
        if self.name and tiers and tiers[1] and fitting(self.name, [tiers[0]]) and not _BRACKETS.search(tiers[1]):
            yield tiers[1], True
        if below := grid.units.get(self.place):
            whole = _BRACKETS.fullmatch(below[:200].translate(PLAIN_BRACKETS))
            yield (whole[1] or whole[2]).strip() if whole else below, True

    def _factor(self, text: str, sure: bool) -> float | None:
        """None for a text that is part of the column's name, as in "weight (gross)"."""
        hint, unit = "", None
        try:
            unit = _parsed(text)
            if factor := unit.factor_to(parse(self.unit)):
                return factor
        except UnitError as error:
            if isinstance(error, AmbiguousUnit):
                raise self._error(error.message, error.hint) from None
        known = bool(unit and text.casefold() != "min" and any(word.known for word, _ in unit.powers))
        message = f"`{text}` can't be converted to {self.unit}, the unit of `{self.parameter}`"
        if not (sure or known or _SCALED.search(text)):
            if not text.isdigit():
                self.grid.notes.append(self._error(f"{message}, so the numbers are read as they stand", ""))
            return None
        if slips := [meant for word, _ in (unit.powers if unit else ()) if (meant := words.one_slip_from(word.shown))]:
            hint = f"Did you mean `{slips[0]}`?"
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

    def _note_suffix(self) -> None:
        """`weight_kg` is too likely a plain name to convert by, and too likely a unit to pass in silence."""
        _, *rest = re.split(r"[\s_,]+", self.grid.header[self.place][-200:])
        with suppress(UnitError):
            if self.name and rest and _parsed(rest[-1]).factor_to(parse(self.unit)) not in (None, 1):
                message = f"the header ends in `{rest[-1]}`, but the numbers are read as {self.unit}"
                self.grid.notes.append(self._error(message, f"To have them converted, write `({rest[-1]})`."))

    def _error(self, message: str, hint: str) -> TableError:
        return TableError(message, hint, -1, self.name or self.grid.header[self.place])


def _parsed(text: str) -> Unit:
    return parse(_THOUSANDS.sub("1000", text).removeprefix("in "), any_case=True)
