"""Words for what the parser rejects: the place, and what to write instead."""

import re
import unicodedata

import lark

from clsc.dsl.diagnostics import ClscError, error_at, listing, nearest
from clsc.dsl.source import Span
from clsc.dsl.vocabulary import CURVES, FUNCTIONS, RESERVED, STATEMENTS

_INNER_WORDS = ["forall", "binary", "integer", "default", "within", "into", "extends", "tolerance", "text"]
_INNER_WORDS += ["initial", "located", "unit", "symbol"]
_SPELLINGS = {"COLON": ":", "COMMA": ",", "RPAR": ")", "RSQB": "]", "RBRACE": "}", "LSQB": "[", "LBRACE": "{"}
_SPELLINGS |= {"_EQ": "=", "_THEN": "then", "_ELSE": "else", "_AT": "at", "_INTO": "into", "_TO": "to"}
_SPELLINGS |= {"_FIRST": "first", "_PROBABILITY": "probability", "_BY": "by"}
_HABITS = {
    ";": "A statement needs no `;`. Start each one on a new line.",
    **dict.fromkeys("“”„‘«»", 'Write text between straight quotes: ".'),
    "'": 'Write text between double quotes: ".',
    "’": "Write a prime as '.",
    '"': "Close the text with a second quote on the same line.",
    **dict.fromkeys("–—", "Write a minus as `-`."),
    "`": 'Delete it. Text stands between straight quotes: ".',
    "&": "Write `and`.",
    "|": "Write `:` before a condition, `or` between two, and `abs(x)` for |x|. A table's rows follow `table NAME`.",
    "!": "Write `not`, or `!=`.",
    "%": "A per cent sign follows a number with no space. For a remainder, write `mod(a, b)`.",
    "if": "Put `if … then … else …` in brackets here. A domain's condition follows a `:`.",
    "for": "Write `forall`.",
    "where": "Write `:` before a condition.",
}
_TYPESET = {
    "-": "‐‑‒﹣",
    "<=": "⩽≦",
    ">=": "⩾≧",
    "*": "∗⋅∙•⨯",
    "/": "÷∕⁄",
    "..": "…",
    "'": "´",
    "''": "″",
    "in": "∊",
    "or": "∨",
    "and": "∧",
    ":": "∶∣",
}
_HABITS |= {sign: f"Write `{plain}`." for plain, signs in _TYPESET.items() for sign in signs}
_HABITS |= {chr(code + 0xFEE0): f"Write `{chr(code)}`, not its full-width form." for code in range(0x21, 0x7F)}


def unclosed_bracket(error: lark.UnexpectedInput, statement: Span, bracket: Span | None) -> ClscError | None:
    """An open bracket is the likelier cause, unless the fault comes before it or is a wrong closer."""
    place = _place(error, statement)
    if bracket is None or place.start < bracket.start or (not _at_end(error) and place.text in ")]}"):
        return None
    return error_at(bracket, f"this `{bracket.text}` is never closed", "Add the closing bracket.")


def explain(error: lark.UnexpectedInput, statement: Span, start: str) -> ClscError:
    place = _place(error, statement)
    before = statement.source.text[statement.start : place.start]
    after = statement.source.text[place.start : statement.end]
    expected: set[str] = getattr(error, "expected", None) or getattr(error, "allowed", None) or set()
    found = "" if _at_end(error) else place.verbatim
    if start == "changes":
        hint = "Write NAME=VALUE, such as `c=0.9`, `rr[CN6]=75%` or `Sites={Lyon, Dublin}`."
        hint = "To leave out a constraint, use --drop NAME." if before.split()[-1:] == ["drop"] else hint
    elif start == "row":
        hint = _hint_for_curve(before, expected) or _hint(before, found, after, expected)
    else:
        hint = _hint_for_curve(before, expected) or _hint_for_kind(before, after, expected)
        hint = hint or _hint_for_start(before, found, statement) or _hint(before, found, after, expected)
    if not found:
        return error_at(place, "this statement ends too soon", hint)
    if not found.isprintable():
        return error_at(place, f"unexpected character {unicodedata.name(found[0], repr(found))}", "Delete it.")
    return error_at(place, f"unexpected `{found}`", hint)


def _at_end(error: lark.UnexpectedInput) -> bool:
    return isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"


def _place(error: lark.UnexpectedInput, statement: Span) -> Span:
    start = statement.start + max(error.pos_in_stream or 0, 0)
    if isinstance(error, lark.UnexpectedToken) and _at_end(error):
        start = statement.start + (error.token.end_pos or 0)
        return Span(statement.source, start, start + 1)
    token = re.compile(r'"[^"\n]*"|\w[\w.]*|[<>=!?.]+|.', re.DOTALL).match(statement.source.text, start)
    return Span(statement.source, start, token.end() if token else start + 1)


def _hint_for_curve(before: str, expected: set[str]) -> str:
    """Only after a curve's domain can nothing but a round bracket come."""
    code = re.sub(r'"[^"\n]*"|#.*', "", before).rstrip()
    names = re.findall(rf"\b({'|'.join(CURVES)})\s*\{{", code)
    if expected != {"LPAR"} or not names or not code.endswith("}"):
        return ""
    return f"A curve takes its arguments in round brackets: `{FUNCTIONS[names[-1]].usage}`."


def _hint_for_kind(before: str, after: str, expected: set[str]) -> str:
    """For `semicontinuous` in another spelling, in the wrong place, or with its bounds in another form."""
    usage = "`var x semicontinuous >= 40 <= 500`"
    if re.fullmatch(r"((var|flow)\s+)?semicontinuous\s+", before) and after[:1].isalpha():
        return f"`semicontinuous` follows the variable's name, as in {usage}."
    if not re.match(r"(var|flow)\s", before) or "NUMBER" in expected or "NAME" in expected:
        return ""
    if re.search(r"\ssemicontinuous\s*\Z", before) and re.match(r"[\d([]", after):
        return f"Write its ends as bounds, as in {usage}."
    if re.match(r"(?i)semi\W?_?int", after):
        return "Write `semicontinuous integer`."
    if re.match(r"(?i)continuous\b", after):
        return "Drop the word: a variable is continuous unless it is `integer` or `binary`."
    return "Did you mean `semicontinuous`?" if re.match(r"(?i)semi\b|s[ei]m\w*con", after) else ""


def _hint_for_start(before: str, found: str, statement: Span) -> str:
    first = statement.text.split(" ")[0]
    if not before.strip():
        if found in RESERVED and re.match(rf"{found}\s*:", statement.text):
            return f"`{found}` is a reserved word. Choose another name."
        return _HABITS.get(found, "To continue the statement above, indent this line.")
    if found in _HABITS and not found.isascii():
        return _HABITS[found]
    if re.match(r"(subject to|s\.t\.|subj)", statement.text):
        return "A constraint is just `name: left <= right`."
    if first in STATEMENTS or first.endswith(":") or ":" in before:
        return ""
    if first.isidentifier() and (similar := nearest(first, STATEMENTS)) and before.strip() == first:
        return similar
    return "A constraint starts with a name and a colon, as in `capacity: x <= 5`."


def _hint(before: str, found: str, after: str, expected: set[str]) -> str:
    operand_before = "_TIMES" in expected and "PLUS" in expected
    if found in _HABITS:
        return _HABITS[found]
    if found in RESERVED and "NAME" in expected and "NUMBER" not in expected:
        return f"`{found}` is a reserved word. Choose another name."
    if re.match(r"outcome\s[^:]*:", before) and ("UPDATE" in expected or found == ":"):
        return "`outcome` takes changes, such as `demand *= level[o]`, and no condition. For that, declare a subset."
    if re.match(r"scenario\s", before) and re.search(r"[:,;]\s*drop\b[^,;=]*\Z", before) and found != "=":
        return "`drop` takes the label of a whole constraint. For several, write `drop a, drop b`."
    if re.match(r"decide\s", before):
        return "Write `decide x, y first`, with whole variables. If only some keys come first, declare two variables."
    if re.match(r"uncertain\s", before) and not re.search(r"\bby\b", before):
        return "Write `uncertain d[k] by 10% * d[k] budget 2`, with a statement for each parameter."
    if found == "*" and before.endswith("*"):
        return "Write a power as `a ^ b`."
    if found in tuple("*×·") and "NUMBER" in expected and re.search(r"\[[^][]*\Z", before):
        return "A star stands only in `sum x[*, j]`, which covers that one reference. For a product, write `sum{i} …`."
    if found == "+" and before.endswith("+"):
        return "There is no `++`. For a lead that wraps round, write `(x[t+1] ?? x[first(T)])`."
    if found in ("=<", "=>", "<>") or before[-1:] + found in ("=<", "=>", "<>"):
        return "The comparisons are `<=`, `>=`, `=` and `!=`."
    if found == "," and re.match(r"(param|var|flow)\s", before) and re.match(r",\s*[^\W\d]", after):
        return "Attributes and a value apply to every name in a statement. Declare the next name in its own."
    if found == "," and before[-1:].isdigit():
        return "Write numbers with a decimal point and no commas: 1200.5 or 1_200.5."
    if found == "=" and re.match(r"(var|flow)\s", before) and "LE" in expected:
        return "A variable takes bounds, such as `>= 0`. For a formula, write `let`."
    if before.rstrip().endswith(("sum", "Σ", "∑")):
        return "A sum takes its domain in braces: `sum{i} x[i]`."
    if re.search(r"(\bsum\s|\bΣ\s|∑)\s*[^\W\d][\w']*\s*\Z", before):
        return "Write `sum{i} x[i]` or, for one reference, `sum x[*]`."
    if (name := re.search(r"\b(min|max|avg|prod)\s+\Z", before)) and re.match(r"\w+\[[^]]*[*×·]", after):
        return f"Only `sum` takes a star. Name the index, as in `{name[1]}{{i}} x[i]`."
    if found in ("unit", "symbol", "initial") and before.rstrip().endswith('"'):
        return f"The description comes last. Put `{found}` before it."
    if word := re.search(r"\s(unit|symbol)\s*\Z", before) if expected == {"STRING"} else None:
        return f'Write it between double quotes, as in `{word[1]} "t"`.'
    if found[:1].isdigit() and re.search(r"\d[^\S\n]\Z", before[-2:]):
        return "Write a number with no spaces: 1200 or 1_200. Between two numbers, write an operator."
    if found[:1].isdigit() and not found.isascii():
        return "Write plain digits, and a power as `a ^ b`."
    if re.fullmatch(r"\d[\d.]*[^\W\d]\w*", found):
        return 'Write `*` between factors. A member that starts with a digit needs quotes: "2x".'
    if "NUMBER" not in expected and (similar := nearest(found, _INNER_WORDS)):
        return similar
    if operand_before and "\n" in before[len(before.rstrip()) : -1] and re.match(r"[\w(]", found):
        return "An indented line continues the one above. Start a new statement in column 1, or add an operator."
    if operand_before and re.match(r"[\w(]", found):
        return "Write an operator between two values, such as `*` for a product."
    if "NUMBER" in expected:
        return "A value is missing here." + ("" if found else " A continuing line must be indented.")
    options = [f"`{text}`" for name, text in _SPELLINGS.items() if name in expected]
    options += ["a name"] if "NAME" in expected else []
    return f"Expected {listing(options, 'or')}." if 0 < len(options) <= 4 else ""
