"""Names, members, numbers and descriptions in TeX. Whatever a model says stays text, and is never a command."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from anyascii import anyascii

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega epsilon vartheta phi varrho varpi "
    "mu ell"
)
_GREEK = "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩϵϑϕϱϖµℓ"
_LETTERS = dict(zip(_GREEK, _GREEK_NAMES.split(), strict=True))
_SPELT_OUT = {name: letter for letter, name in _LETTERS.items() if name != "ell" and letter != "µ"}
_SIGN_NAMES = "le ge ne approx sim in notin subseteq cup cap forall exists sum infty leftrightarrow Rightarrow equiv"
_SIGNS = dict(zip("≤≥≠≈∼∈∉⊆∪∩∀∃∑∞↔⇒≡", _SIGN_NAMES.split(), strict=True)) | {"∖": "setminus", "√": "surd"}
# What LaTeX itself sets up for the T1 encoding.
_NATIVE = re.compile("[ -~\xa0-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žȘ-ț–—‘’‚“”„†‡•…‰€™←→]")
_IN_TEXT = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
}
_IN_MATH = {
    **{sign: "\\" + sign for sign in "#$%&_"},
    **{sign: rf"\text{{{sign}}}" for sign in "-':,;+=!?@"},
    "\\": r"\backslash ",
    "{": r"\lbrace ",
    "}": r"\rbrace ",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "<": "{<}",
    ">": "{>}",
    "|": r"\vert ",
    "`": r"\text{‘}",
    "*": r"{\ast}",
    " ": "~",
}
_LONGEST_WORD = 18


def plain(text: str) -> str:
    """Without the characters that print as nothing."""
    return "".join(each if each.isprintable() else " " for each in text if each.isprintable() or each.isspace())


def prose(text: str) -> str:
    """Text for pdflatex. A word too long for a column may break anywhere."""
    words = []
    for word in plain(text).split():
        joint = r"\allowbreak{}" if len(printed(word)) > _LONGEST_WORD else ""
        words.append(re.sub(r"([-,])(?=\1)", r"\1{}", joint.join(_IN_TEXT.get(each, each) for each in word)))
    return " ".join(words)


@cache
def stand_in(character: str) -> str | None:
    """What pdflatex is to print for a character that it has no definition of."""
    if _NATIVE.fullmatch(character) or character == "\n":
        return None
    if name := _LETTERS.get(character) or _SIGNS.get(character):
        return rf"\ensuremath{{\{name}}}"
    if character in "−′":
        return r"\ensuremath{-}" if character == "−" else r"\ensuremath{'}"
    tex = "".join(_IN_TEXT.get(each, each) for each in _latin(character))
    position = re.match("<(sub|super)>", unicodedata.decomposition(character))
    return rf"\text{position[1]}script{{{tex}}}" if position else tex


def is_transliterated(character: str) -> bool:
    return (tex := stand_in(character)) is not None and not tex.startswith((r"\ensuremath", r"\textsu"))


def _latin(character: str) -> str:
    return anyascii(character) or ("" if unicodedata.combining(character) else "?")


def printed(text: str) -> str:
    """The letters that pdflatex will show."""
    if text.isascii():
        return text
    return "".join(re.sub(r"\W|_", "x", _latin(each)) if is_transliterated(each) else each for each in text)


def word(text: str, font: str = "rm") -> str:
    """Text inside a formula, upright (`rm`) or slanted (`it`), in TeX that MathJax and KaTeX read too."""
    parts = []
    for letter, ascii_run, other in re.findall(f"([{_GREEK}])|([ -~]+)|([^ -~{_GREEK}]+)", plain(text)):
        if letter:
            parts.append(rf"{{\{_LETTERS[letter]}}}")
        elif ascii_run:
            parts.append(rf"\math{font}{{{''.join(_IN_MATH.get(each, each) for each in ascii_run)}}}")
        else:
            # A formula takes no accented letter.
            parts.append(rf"\textit{{{other}}}" if font == "it" else rf"\text{{{other}}}")
    return "".join(parts) or r"\text{“”}"


def number(text: str) -> str:
    digits, _, exponent = text.removesuffix("%").replace("_", "").lower().partition("e")
    whole, point, fraction = digits.partition(".")
    if len(whole) > 4 and not whole.startswith("0"):
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", r"\\,", whole)
    result = (whole or "0") + point + fraction
    if exponent:
        power = f"10^{{{exponent.removeprefix('+')}}}"
        result = power if result == "1" else rf"{result} \times {power}"
    return result + r"\%" if text.endswith("%") else result


def _letter(text: str) -> str | None:
    text = _SPELT_OUT.get(text, text)
    return "\\" + _LETTERS[text] if text in _LETTERS else text if re.fullmatch("[A-Za-z]", text) else None


class Symbols:
    """The TeX symbol of each name, chosen so that no two look alike.

    `beta` is β, `c_fix` is c with the superscript fix, and a scalar `x1` is x₁.
    """

    def __init__(self, names: Iterable[str], indexed: set[str]) -> None:
        self._indexed = indexed
        self._chosen: dict[str, tuple[str, str, str]] = {}
        self._taken: set[str] = set()
        # Names that are written as they are shown get the first choice.
        for name in sorted(names, key=lambda name: (len(name), printed(name) != name)):
            self._parts(name.rstrip("'"))

    def _parts(self, name: str) -> tuple[str, str, str]:
        """The letter or word, its subscript and its superscript."""
        if name not in self._chosen:
            literal = word(name, "it")
            offers = [*self._readings(name), (literal, "", "")]
            offers += [(literal, "", f"({place})") for place in range(2, len(self._chosen) + 3)]
            self._chosen[name] = next(each for each in offers if _look(each) not in self._taken)
            self._taken.add(_look(self._chosen[name]))
        return self._chosen[name]

    def _readings(self, name: str) -> list[tuple[str, str, str]]:
        if letter := _letter(name):
            return [(letter, "", "")]
        match = re.fullmatch(r"([^\W\d_]+?)(?:_?([0-9]+)|_([^\W\d_][^\W_]*))", name)
        if not match or not (letter := _letter(match[1])):
            return []
        if match[3]:
            return [(letter, "", word(match[3]))]
        # x₁ would also be x[1].
        return [] if {name, match[1]} & self._indexed else [(letter, match[2], "")]

    def is_letter(self, name: str) -> bool:
        body, below, above = self._parts(name.rstrip("'"))
        return bool(re.fullmatch(r"\\?[A-Za-z]+", body)) and not below and not above

    def is_unused(self, letter: str) -> bool:
        """Whether no symbol so far is made of this letter, so that it may take any subscript or superscript."""
        return all(body != _letter(letter) for body, _, _ in self._chosen.values())

    def of(self, name: str, subscript: str = "", tilde: bool = False) -> str:
        body, below, above = self._parts(bare := name.rstrip("'"))
        if tilde:
            body = rf"\tilde{{{body}}}" if re.fullmatch(r"\\?[A-Za-z]+", body) else rf"\widetilde{{{body}}}"
        primes, below = len(name) - len(bare), subscript or below
        raised = "^{" + above + r"\prime" * primes + "}" if above else "'" * primes
        return body + raised + (f"_{{{below}}}" if below else "")


def _look(parts: tuple[str, str, str]) -> str:
    body, below, above = (re.sub(r"\\(math|text)(it|rm)?|[{}]", "", printed(part)) for part in parts)
    return f"{body}_{below}^{above}"
