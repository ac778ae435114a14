"""How wide a formula is, in points of 10 pt Computer Modern, so that its lines can be broken without TeX.

It reads only the TeX that this package writes, and errs on the wide side.
"""

import re
from itertools import zip_longest

from clsc.authoring.lettering import printed
from clsc.dsl.tex import ACCENTS

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}(?:\{l+\})?|\\[A-Za-z]+ ?|\\.|.", re.DOTALL)
_SCRIPT = 0.8
_NARROW = dict.fromkeys("'.|[]", 2.8) | dict.fromkeys("il", 3.2) | dict.fromkeys("tj()!", 3.9) | {" ": 3.4}
_IN_TEXT = _NARROW | {"f": 3.2, "r": 4.2, "s": 4.1, "m": 8.4, "w": 7.3, "I": 3.9, "M": 9.2, "W": 10.3, "@": 7.8}
_IN_MATH = _NARROW | {"f": 6.0, "j": 4.7, "m": 8.8, "n": 6.0, "w": 7.5, "I": 5.2, "M": 10.8, "W": 10.9, " ": 0.0}
_FONTS = {r"\mathit", r"\mathrm", r"\mathsf", r"\text", r"\textit"}
_LIMITED = {r"\sum": 14.5, r"\prod": 12.8, r"\min": 16.7, r"\max": 18.7}
# Each with the space round it, which a subscript does without.
_SPACED = {
    **dict.fromkeys(("+", "-", r"\times", r"\cup", r"\cap", r"\setminus"), (7.8, 4.5)),
    **dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\in", r"\notin", r"\subseteq", r"\gg"), (7.8, 5.6)),
    ",": (2.8, 1.7),
    ":": (2.8, 5.6),
    r"\cdot": (2.8, 4.5),
    **dict.fromkeys((r"\lor", r"\land"), (6.7, 4.5)),
    r"\Longrightarrow": (16.2, 5.6),
}
_COMMANDS = {
    **dict.fromkeys((r"\substack", r"\displaystyle", *(f"\\{name}" for name in ACCENTS)), 0.0),
    **dict.fromkeys((r"\left", r"\right"), 3.0),
    **dict.fromkeys((r"\Bigl", r"\Bigr", r"\biggl", r"\biggr"), 3.5),
    **dict.fromkeys((r"\bigl", r"\bigr"), 1.0),
    **dict.fromkeys((r"\lvert", r"\rvert", r"\;", r"\prime"), 2.8),
    **dict.fromkeys((r"\exp", r"\sin", r"\cos", r"\dots", r"\Pr", r"\arg"), 16.0),
    **dict.fromkeys((r"\quad", r"\infty", r"\ln", r"\sqrt"), 10.0),
    **dict.fromkeys((r"\%", r"\#", r"\&", r"\mathbb"), 8.4),
    r"\qquad": 20.0,
    r"\,": 1.7,
    "\\": 3.4,
}


def width(tex: str, display: bool = True) -> float:
    return _group(_TOKEN.findall(printed(tex).replace("[9pt]", ""))[::-1], display, False, False)


def _group(tokens: list[str], display: bool, script: bool, text: bool) -> float:
    """Takes tokens from the end of the list, up to the one that closes the group."""
    rows = [[0.0]]
    while tokens and tokens[-1] != "}" and not tokens[-1].startswith(r"\end"):
        if tokens[-1] not in ("&", r"\\"):
            display = display or tokens[-1].startswith(r"\displaystyle")
            rows[-1][-1] += _atom(tokens, display, script, text)
        elif tokens.pop() == "&":
            rows[-1].append(10.0)
        else:
            rows.append([0.0])
    del tokens[-1:]
    return sum(map(max, zip_longest(*rows, fillvalue=0.0)))


def _atom(tokens: list[str], display: bool, script: bool, text: bool) -> float:
    limited = tokens[-1].rstrip() in _LIMITED
    body, scripts = _nucleus(tokens, display, script, text), 0.0
    while tokens and tokens[-1] in ("_", "^"):
        tokens.pop()
        scripts = max(scripts, 0.5 + _SCRIPT * _nucleus(tokens, False, True, False))
    return (max(body, scripts) if limited and display else body + scripts) + 3.4 * limited


def _nucleus(tokens: list[str], display: bool, script: bool, text: bool) -> float:
    token = tokens.pop()
    token = token.rstrip() or token
    if token == "{":
        return _group(tokens, display, script, text)
    if token.startswith(r"\begin"):
        return 12 + _group(tokens, False, script, text)
    if token == r"\frac":
        return 2.4 + max(_nucleus(tokens, False, script, text) for _ in range(2))
    if token in _FONTS:
        return _nucleus(tokens, display, script, True) + 1.0 * token.endswith("it")
    if token in _SPACED:
        return _SPACED[token][0] + _SPACED[token][1] * (not script)
    if token.startswith("\\"):
        return _LIMITED.get(token) or _COMMANDS.get(token, 8.0 if token[1:2].isupper() else 6.0)
    usual = 8.2 - 0.7 * text if token.isupper() else 5.0 if token.isdigit() else 5.3 - 0.1 * text
    return (_IN_TEXT if text else _IN_MATH).get(token, usual)
