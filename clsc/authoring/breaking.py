"""A formula is TeX with marks where its line may break. A break costs more inside brackets.

The marks are control characters, which `lettering` lets through from no model.
"""

import re
from collections.abc import Sequence

from clsc.authoring.measuring import width

CLAUSE, RELATION, TERM, FACTOR, ENTER, LEAVE = "\1\2\3\4\5\6"
"""Four kinds of break, and the two ends of a stretch that had better stay together."""
_COSTS = {CLAUSE: 0, RELATION: 2, TERM: 4, FACTOR: 45}
_COST_OF_DEPTH = 9
_COST_OF_LINE = 25
_MARK = re.compile("([\1-\6])")
INDENT = r"\qquad "


def solid(formula: str) -> str:
    return _MARK.sub("", formula)


def together(formula: str) -> str:
    return f"{ENTER}{formula}{LEAVE}"


def is_tall(formula: str) -> bool:
    return bool(re.search(r"\\(sum|prod|frac|begin)(?![a-z])|\\(min|max)_", formula))


def bracketed(formula: str, opening: str = "(", closing: str = ")") -> str:
    """Brackets have a fixed size, because `\\left` and `\\right` can't be on different lines."""
    if r"\biggl" in formula or r"\frac" in formula or r"\begin" in formula:
        size = "bigg"
    elif is_tall(formula):
        size = "Big"
    else:
        size = "big" if opening == "(" and "(" in formula else ""
    left, right = (rf"\{size}l", rf"\{size}r") if size else ("", "")
    return together(f"{left}{opening}{formula}{right}{closing}")


def listed(parts: Sequence[str], mark: str = TERM) -> str:
    return f", {mark}".join(parts)


def braced(formula: str) -> str:
    return bracketed(formula, r"\lbrace ", r"\rbrace ")


def lines(formula: str, most: float, indent: str = INDENT, display: bool = True) -> list[str]:
    """The cheapest way to break it into lines of at most that width. A part with no break in it may be wider."""
    parts, costs, depth = [""], [0], 0
    for each in _MARK.split(formula):
        if each in _COSTS and parts[-1].strip():
            parts.append("")
            costs.append(_COSTS[each] + _COST_OF_DEPTH * depth)
        elif each in (ENTER, LEAVE):
            depth += 1 if each == ENTER else -1
        elif each not in _COSTS:
            parts[-1] += each
    widths, margin = [width(part, display) for part in parts], width(indent)
    best = [(0.0, 0)]
    for end in range(1, len(parts) + 1):
        used = 0.0
        offers: list[tuple[float, int]] = []
        for start in reversed(range(end)):
            used += widths[start]
            slack = 1 - (used + margin * bool(start)) / most
            if slack < 0 and offers:
                break
            raggedness = 12 * slack**2 * (end < len(parts))
            offers.append((best[start][0] + _COST_OF_LINE + costs[start] + raggedness, start))
        best.append(min(offers))
    result, end = [], len(parts)
    while end:
        start = best[end][1]
        line = "".join(parts[start:end]).strip()
        result.append(indent + re.sub(r"^\\q?quad ", "", line) if start else line)
        end = start
    return result[::-1]
