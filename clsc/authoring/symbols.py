"""The symbol of each name: the one that its declaration gives, or one that is read from its spelling."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from clsc.authoring.lettering import printed, word
from clsc.dsl.tex import ACCENTS, FONTS, Symbol, letter_of, parse_symbol

_ONE_LETTER = re.compile(r"\\?[A-Za-z]+")
_DRESS = re.compile(rf"\\({'|'.join([*FONTS, *ACCENTS, 'textit'])})(?![a-z])|[_^]\{{[^{{}}]*\}}|[{{}}]")


def _body(name: str) -> str:
    """A letter, or else one slanted word: `total_cost` is TotalCost."""
    words = name.split("_")
    run_together = "".join(each[:1].upper() + each[1:] for each in words) if words[1:] and all(words) else name
    return letter_of(name) or word(run_together if name.isascii() else name, "it")


def _declared(text: str) -> Symbol:
    """Bare letters are one word, which TeX would space as a product."""
    symbol = parse_symbol(text)
    return replace(symbol, body=word(symbol.body, "it")) if re.fullmatch("[A-Za-z]{2,}", symbol.body) else symbol


def _qualified(name: str) -> Symbol:
    """In `Xa` and `pT`, the change of case marks a qualifier. Any other name is just a body."""
    letter = len(name) == 2 and name[1].isalpha() and name[0].isupper() != name[1].isupper() and letter_of(name[0])
    return Symbol(letter, "", word(name[1])) if letter else Symbol(_body(name))


def _look(symbol: Symbol) -> str:
    return printed(symbol.look)


class Symbols:
    """The TeX symbol of each name, chosen so that no two look alike unless the model says so.

    `beta` is β, `c_fix` is c with the superscript fix, and a scalar `x1` is x₁.
    """

    def __init__(self, names: Iterable[str], indexed: set[str], given: Mapping[str, str]) -> None:
        self._indexed = indexed
        self._chosen = {name: _declared(text) for name, text in given.items()}
        self._given = set(map(_look, self._chosen.values()))
        self._taken: set[str] = set()
        # Names that are written as they are shown get the first choice.
        for name in sorted(names, key=lambda name: ("_" in name, len(name), printed(name) != name)):
            self.parts(name)

    def parts(self, name: str) -> Symbol:
        """Primes are no part of it, unless the name with its primes has a symbol of its own."""
        name = name if name in self._chosen else name.rstrip("'")
        if name not in self._chosen:
            literal = word(name, "it")
            # A name that is its own symbol keeps it. `export` warns if a declared one can't be told from it.
            offers = [Symbol(letter)] if (letter := letter_of(name)) else []
            offers += [each for each in self._readings(name) if _look(each) not in self._given]
            offers += [Symbol(literal), *(Symbol(literal, "", f"({at})") for at in range(2, len(self._chosen) + 3))]
            self._chosen[name] = next(each for each in offers if _look(each) not in self._taken)
            self._taken.add(_look(self._chosen[name]))
        return self._chosen[name]

    def _readings(self, name: str) -> list[Symbol]:
        found = []
        if match := re.fullmatch(r"(.*[^_])(?:_(min|max)|(Min|Max))|(.)(min|max)", name):
            extreme, stem = (match[2] or match[3] or match[5]).lower(), _qualified(match[1] or match[4])
            found.append(replace(stem, above=f"{stem.above},\\{extreme}".lstrip(",")))
        match = re.fullmatch(r"([^\W\d_]+?)(?:_?([0-9]+)|_([^\W\d_][^\W_]*))", name)
        if match and (letter := letter_of(match[1])):
            if match[3]:
                found.append(Symbol(letter, "", word(match[3])))
            # x₁ would also be x[1].
            elif {name, match[1]} & self._indexed:
                found.append(Symbol(letter, "", f"({match[2]})"))
            else:
                found.append(Symbol(letter, match[2]))
        return [*found, _qualified(name)]

    def is_letter(self, name: str) -> bool:
        symbol = self.parts(name)
        return bool(_ONE_LETTER.fullmatch(symbol.body)) and not symbol.below and not symbol.above

    def is_word(self, name: str) -> bool:
        """Whether it has several letters, so that a factor beside it needs a dot."""
        return len(re.findall(r"\\[A-Za-z]+|\S", _DRESS.sub(" ", self.parts(name).body))) > 1

    def is_unused(self, letter: str) -> bool:
        """Whether no symbol so far is made of this letter, so that it may take any subscript or superscript."""
        return all(each.body != letter_of(letter) for each in self._chosen.values())

    def is_given(self, letter: str) -> bool:
        """Whether some declaration has this bare letter as its symbol."""
        return _look(Symbol(letter_of(letter) or letter)) in self._given

    def of(self, name: str, subscript: str = "", accent: str = "", mark: str = "", raised: str = "") -> str:
        """`accent` is a command such as `tilde`. `subscript` and `mark` follow the symbol's own scripts.

        `raised` takes the place of its superscript.
        """
        symbol = replace(self.parts(name), above=raised) if raised else self.parts(name)
        body, primes = symbol.body, 0 if name in self._chosen else len(name) - len(name.rstrip("'"))
        if accent:
            body = rf"\{'wide' * self.is_word(name)}{accent}{{{body}}}"
        below, above = (",".join(filter(None, each)) for each in ((symbol.below, subscript), (symbol.above, mark)))
        primed = "^{" + above + r"\prime" * primes + "}" if above else "'" * primes
        return body + primed + (f"_{{{below}}}" if below else "")
