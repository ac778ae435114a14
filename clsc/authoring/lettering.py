"""Names, members, numbers and descriptions in TeX. Whatever a model says stays text, and is never a command."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache

from anyascii import anyascii

from clsc.dsl.tex import GREEK

_GREEK = "".join(GREEK)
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


def prose(text: str, fits: Callable[[str], bool] = lambda word: len(printed(word)) <= _LONGEST_WORD) -> str:
    """Text for pdflatex. A word too long for a column may break anywhere."""
    words = []
    for word in plain(text).split():
        joint = "" if fits(word) else r"\allowbreak{}"
        words.append(re.sub(r"([-,])(?=\1)", r"\1{}", joint.join(map(_in_prose, word))))
    return " ".join(words)


def _in_prose(character: str) -> str:
    """A Greek letter or a sign is written out, so that the text needs nothing from the preamble."""
    return _IN_TEXT.get(character) or (not is_transliterated(character) and stand_in(character)) or character


@cache
def stand_in(character: str) -> str | None:
    """What pdflatex is to print for a character that it has no definition of."""
    if _NATIVE.fullmatch(character) or character == "\n":
        return None
    if name := GREEK.get(character) or _SIGNS.get(character):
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


def superscripted(unit: str) -> str:
    """`m2` and `m^2` as m², and `short_ton` as two words. Digits after another word may be part of it, as in `CO2`."""
    powers = r"(?:\^|\*\*)(-?[0-9]+)(?![0-9.])|(?:(?<=\bm)|(?<=\b[ck]m)|(?<=\bft)|(?<=\byd))([23])\b"
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return re.sub(powers, lambda match: (match[1] or match[2]).translate(raised), unit).translate(
        str.maketrans("*_", "· ")
    )


def identifier(text: str) -> str:
    """What is left of a name in a `\\label`. A Greek letter is spelt out."""
    return re.sub(r"[^A-Za-z0-9_.]", "", "".join(GREEK.get(each) or _latin(each) for each in text))


def word(text: str, font: str = "rm") -> str:
    """Text inside a formula, upright (`rm`) or slanted (`it`), in TeX that MathJax and KaTeX read too."""
    parts = []
    for letter, ascii_run, other in re.findall(f"([{_GREEK}])|([ -~]+)|([^ -~{_GREEK}]+)", plain(text)):
        if letter:
            parts.append(rf"{{\{GREEK[letter]}}}")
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
