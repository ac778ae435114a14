"""Highlighting for Sphinx, minted and whatever else uses Pygments."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, default, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from clsc.dsl.vocabulary import FUNCTIONS, RESERVED, SIDES, STATEMENTS, TOTALS
from clsc.editor.scanner import NAME, NUMBER, OPERATOR, OUTCOME_OF_TUPLES, SYMBOLS, TAG

_END = r"(?![\w'′])"
_LABEL = rf"{NAME}(?=(?:\[[^\n]*?\])?[ \t]*(?:{TAG})?[ \t]*:)"
_ATTRIBUTES = sorted({"each", *(word for each in STATEMENTS.values() for word in each)})
# In `var drop binary` and `decide drop first`, it is a name.
_DROPPED = rf"(?!(?:integer|binary|text|semicontinuous|first|each){_END}){NAME}|\([\w.'′-]+\)"
_DROP = rf"(drop)([ \t]+)({_DROPPED})(?=[ \t]*(?:[,;\"#]|$))"
# A brace may end a set, as in `outcome o in {a, b} seed 1:`, or an aggregate's domain, as in `sum{o} seed`.
_AFTER_A_SET = r'default\b|(?:unit|symbol)\s*"|with\s+probability\b'
_AFTER_A_SET += r'|(?:probability|seed)\s+(?!(?:forall|when|then|else)\b)[\w(.][^"\n]*:'


class ClscLexer(RegexLexer):  # type: ignore[misc]
    """The Pygments lexer for .clsc. A free word such as `weight` is a keyword only where no name can stand."""

    name = "clsc"
    aliases: ClassVar = ["clsc"]
    filenames: ClassVar = ["*.clsc"]
    mimetypes: ClassVar = ["text/x-clsc"]

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"^[ \t]*(?=\|)", Whitespace, "row"),
            (
                rf"(^(?:goal|prefer|balance|scenario)|minimize|maximize)([ \t]+)({_LABEL})",
                bygroups(Keyword, Whitespace, Name.Label),
                "operand",
            ),
            (_DROP, bygroups(Keyword, Whitespace, Name.Label)),
            (words(tuple(STATEMENTS), prefix="^", suffix=r'(?=\s+\w|\s*")'), Keyword),
            (f"^{OUTCOME_OF_TUPLES}", Keyword),
            (rf"^check{_END}(?!\s*(?:\[|(?:{TAG})?\s*:))", Keyword),
            (rf"^{_LABEL}", Name.Label, "operand"),
            (rf"(?:^|(?<=mize )){TAG}", Name.Label),
            (r"\n|[^\S\n]+", Whitespace),
            (r"#.*", Comment.Single),
            (rf"inf{_END}|∞", Number, "operand"),
            (words((*RESERVED, "Σ"), suffix=_END), Keyword),
            (f"[{SYMBOLS}]", Keyword),
            (words(tuple(FUNCTIONS), suffix=r"(?=\s*(?<!\n)[({])"), Name.Builtin),
            (words(tuple(TOTALS), suffix=_END), Name.Builtin, "operand"),
            (rf"(\.)({'|'.join(SIDES)}){_END}", bygroups(Punctuation, Name.Attribute), "operand"),
            (r'"[^"\n]*"?', String, "operand"),
            (OPERATOR, Operator),
            (NUMBER, Number, "operand"),
            (NAME, Name, "operand"),
            (r"[])]", Punctuation, "operand"),
            (rf"\}}(?=\s*(?:{_AFTER_A_SET}))", Punctuation, "operand"),
            (r"[({},;:.[]", Punctuation),
            (r".", Text),
        ],
        # Two operands never stand side by side, so a word after one is an attribute.
        "operand": [
            (r"[^\S\n]+|\n[ \t]+(?=\w)", Whitespace),
            (r"#.*", Comment.Single),
            (rf"(?<=\s){TAG}", Name.Label),
            (rf"(with)(\s+)(probability){_END}", bygroups(Keyword, Whitespace, Keyword), "#pop"),
            (rf"(?:integer|binary|text|semicontinuous|located){_END}", Keyword.Type),
            (words(_ATTRIBUTES, suffix=_END), Keyword, "#pop"),
            default("#pop"),
        ],
        "row": [
            (r"(\|)([ \t]*)(#[^|\n]*$)", bygroups(Punctuation, Whitespace, Comment.Single)),
            (r"\|", Punctuation),
            (r"[ \t]+", Whitespace),
            (rf"-?{NUMBER}(?=[ \t]*(?:\||$))", Number),
            (r'"[^"\n]*"|[^|\n]*[^|\s]', String),
            default("#pop"),
        ],
    }
