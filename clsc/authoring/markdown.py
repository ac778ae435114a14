"""A paper as Markdown with `$` mathematics, as Jupyter, MathJax and KaTeX read it."""

import re

from clsc.authoring.breaking import INDENT, lines, solid
from clsc.authoring.lettering import plain, word
from clsc.authoring.paper import Block, Display, Equation, Heading, Math, Paper, PaperTable, Paragraph, Words

_WIDTH = 400
# An underscore inside a word is no emphasis.
_ACTIVE = re.compile(r"[\\`*{}\[\]|#~]|(?<![^\W_])_|_(?![^\W_])")
# A notebook looks for dollar signs again once the Markdown is HTML, but pairs none across elements.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": r"<span>\$</span>"})


def to_markdown(paper: Paper) -> str:
    title = [f"# {_text(paper.title)}"] if paper.title.strip() else []
    return "\n\n".join([*title, *map(_block, paper.blocks)]) + "\n"


def _text(text: str) -> str:
    return _ACTIVE.sub(r"\\\g<0>", plain(text)).translate(_ENTITIES)


def _words(words: Words) -> str:
    return "".join(f"${solid(each).strip()}$" if isinstance(each, Math) else _text(each) for each in words)


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * (level + 1)} {_text(text)}"
        case Paragraph(words):
            return _words(words)
        case PaperTable(header, rows):
            kept = block.columns
            cells = [[header[at] for at in kept], ["---"] * len(kept)]
            for place, row in enumerate(rows):
                if title := block.groups.get(place):
                    cells.append([f"*{_text(title)}*", *[""] * len(kept[1:])])
                cells.append([_words(row[at]) for at in kept])
            return "\n".join(f"| {' | '.join(row)} |" for row in cells)
        case Display(equations):
            return "\n\n".join(map(_equation, equations))


def _equation(equation: Equation) -> str:
    rows = lines(equation.formula, _WIDTH)
    rows += [INDENT + line for remark in equation.remarks for line in lines(remark, _WIDTH)]
    body = rows[0]
    if rows[1:]:
        body = "\\begin{aligned}\n" + " \\\\\n".join(f"& {row}" for row in rows) + "\n\\end{aligned}"
    number = equation.tag if re.fullmatch("[A-Za-z0-9.']+", equation.tag) else f"${word(equation.tag)}$"
    tag = rf" \tag{{{number}}}" if equation.tag else ""
    # A line that began with a minus would start a list.
    guard = "{}" if body.startswith("-") else ""
    return f"$$\n{guard}{body}{tag}\n$$"
