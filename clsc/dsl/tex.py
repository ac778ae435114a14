"""The small part of TeX that a `symbol` may use. A model may be a stranger's, and TeX can read and write files."""

import re
from dataclasses import dataclass

from clsc.dsl.diagnostics import nearest

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega epsilon vartheta phi varrho varpi "
    "mu ell"
)
GREEK = dict(zip("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩϵϑϕϱϖµℓ", _GREEK_NAMES.split(), strict=True))
"""The command of each letter, without its backslash."""
FONTS = ("mathrm", "mathit", "mathbf", "mathsf", "mathcal", "mathbb", "mathfrak", "boldsymbol", "text")
ACCENTS = ("bar", "hat", "tilde", "check", "dot", "ddot", "vec", "overline", "underline", "widehat", "widetilde")
SIGNS = ("min", "max", "prime", "ast", "star", "circ", "dagger", "pm", "infty", "to", "uparrow", "downarrow")
_COMMANDS = [f"\\{name}" for name in (*GREEK.values(), *FONTS, *ACCENTS, *SIGNS, ",")]
_SPELT = {"*": r"\ast", "'": r"\prime", "′": r"\prime"} | {letter: f"\\{name}" for letter, name in GREEK.items()}
_SPELT_OUT = {name: letter for letter, name in GREEK.items() if name != "ell" and letter != "µ"}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_LONGEST, _DEEPEST = 120, 6


class TexError(Exception):
    """What is wrong with a symbol, at which of its characters."""

    def __init__(self, start: int, end: int, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.start, self.end, self.message, self.hint = start, end, message, hint


@dataclass(frozen=True)
class Symbol:
    """A symbol in TeX, with the scripts at its end taken off, so that indices and primes can join them."""

    body: str
    below: str = ""
    above: str = ""

    @property
    def look(self) -> str:
        """What two symbols share if a reader would take one for the other."""
        parts = (self.body, self.below, self.above)
        return "|".join(re.sub(r"\\(mathit|mathrm|textit|text|,)|[{} ]", "", part) for part in parts)


def letter_of(name: str) -> str | None:
    """The TeX of a name that is one letter, or spells a Greek one."""
    name = _SPELT_OUT.get(name, name)
    return "\\" + GREEK[name] if name in GREEK else name if re.fullmatch("[A-Za-z]", name) else None


def parse_symbol(text: str) -> Symbol:
    """The result is put together from the tokens that were allowed, so nothing else of the text gets into a paper."""
    if len(text) > _LONGEST:
        raise TexError(0, len(text), f"this symbol has {len(text):,} characters, past the limit of {_LONGEST}")
    *earlier, last = _Parser(text).atoms(None, 0)
    body = _joined([*map(_whole, earlier), last.body])
    # An operator would take the indices as its limits.
    return Symbol(f"{{{body}}}" if last.body in (r"\min", r"\max") else body, last.below, last.above)


def _whole(atom: Symbol) -> str:
    return atom.body + (f"^{{{atom.above}}}" if atom.above else "") + (f"_{{{atom.below}}}" if atom.below else "")


def _joined(parts: list[str]) -> str:
    """A command's name must not run into a letter after it."""
    result = ""
    for part in parts:
        result += " " * bool(re.search(r"\\[A-Za-z]+$", result) and part[:1].isalpha()) + part
    return result


def _error(token: re.Match[str], message: str, hint: str = "") -> TexError:
    return TexError(token.start(), token.end(), message, hint)


class _Parser:
    """Recursive descent over atoms: a letter, a command or a group, each with at most one script of either kind."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = list(_TOKEN.finditer(text))[::-1]

    def _next_is(self, *texts: str) -> bool:
        return bool(self._tokens) and self._tokens[-1][0] in texts

    def atoms(self, opening: re.Match[str] | None, depth: int) -> list[Symbol]:
        """Up to the brace that closes `opening`, or to the end."""
        found = []
        while self._tokens and not (opening and self._next_is("}")):
            found.append(self._atom(depth))
        if opening and not self._tokens:
            raise _error(opening, "this `{` is never closed")
        if not found:
            raise _error(opening, "these braces are empty") if opening else TexError(0, 0, "this symbol is empty")
        del self._tokens[-1:]
        return found

    def _atom(self, depth: int) -> Symbol:
        body, primes, scripts = self._nucleus(depth), list[str](), dict[str, str]()
        while self._next_is("^", "_", "'", "′"):
            sign = self._tokens.pop()
            if sign[0] in scripts:
                noun = "superscript" if sign[0] == "^" else "subscript"
                raise _error(sign, f"this is a second {noun}", f"Put both in one pair of braces: `{sign[0]}{{a,b}}`.")
            if sign[0] in "^_":
                scripts[sign[0]] = self._argument(sign, depth)
            else:
                primes.append(r"\prime")
        return Symbol(body, scripts.get("_", ""), _joined([scripts.get("^", ""), *primes]))

    def _argument(self, owner: re.Match[str], depth: int) -> str:
        if not self._tokens or self._next_is("}", "^", "_"):
            raise _error(owner, f"`{owner[0]}` needs something after it")
        if depth >= _DEEPEST:
            raise _error(owner, f"this symbol is nested more than {_DEEPEST} deep")
        if self._next_is("{"):
            return _joined(list(map(_whole, self.atoms(self._tokens.pop(), depth + 1))))
        return self._nucleus(depth + 1)

    def _nucleus(self, depth: int) -> str:
        token = self._tokens[-1]
        if token[0] == "{":
            return f"{{{self._argument(token, depth)}}}"
        text = _SPELT.get(self._tokens.pop()[0], token[0])
        if text == r"\text":
            return rf"\text{{{self._words(token)}}}"
        if text[1:] in (*FONTS, *ACCENTS):
            return f"{text}{{{self._argument(token, depth)}}}"
        if text in _COMMANDS or re.fullmatch(r"[A-Za-z0-9+\-,.()/]", text):
            return text
        if text in "^_":
            raise _error(token, f"`{text}` needs something before it")
        if text == "}":
            raise _error(token, "this `}` closes nothing")
        hint = r"A symbol takes Latin and Greek letters, digits, scripts, fonts like \mathrm and accents like \bar."
        if text == "\\\\":
            hint = "Write one backslash before a command."
        elif text.startswith("\\"):
            hint = nearest(text, _COMMANDS) or hint
        raise _error(token, f"a symbol can't hold `{text}`", hint)

    def _words(self, owner: re.Match[str]) -> str:
        """The argument of `\\text`, where a script or a Greek letter would stop pdflatex."""
        words = re.compile(r" *\{([A-Za-z0-9 .,()/+-]+)\}").match(self._text, owner.end())
        if not words:
            raise _error(owner, r"`\text` takes plain words in braces", r"Write `\text{fix}`, or use `\mathrm`.")
        self._tokens = [each for each in self._tokens if each.start() >= words.end()]
        return words[1]
