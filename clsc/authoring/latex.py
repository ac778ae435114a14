"""A paper as a LaTeX document for pdflatex. Its body is plain amsmath and longtable, to be pasted into an article."""

import re

from clsc.authoring.breaking import INDENT, lines, solid
from clsc.authoring.lettering import identifier, printed, prose, stand_in
from clsc.authoring.measuring import width
from clsc.authoring.paper import Block, Display, Equation, Heading, Math, Paper, PaperTable, Paragraph, Words

_TEXT_WIDTH = 455
"""A4 less its margins, in points."""
_WIDEST_WORD = 120
_PREAMBLE = r"""% Written by clsc from the model. Change the model, and export it again.
\documentclass[a4paper,fleqn]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,longtable}
\allowdisplaybreaks
\setlength{\mathindent}{1em}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\setlength{\jot}{5pt}
\setlength{\emergencystretch}{5em}
\setlength{\LTpre}{4pt}
\setlength{\LTpost}{4pt}
\renewcommand{\arraystretch}{1.15}
% A heading needs room for the start of its table.
\newcommand{\needroom}{\par\penalty0 \ifdim\dimexpr\pagegoal-\pagetotal\relax<110pt \newpage\fi}
\let\plainsection\section \renewcommand{\section}{\needroom\plainsection}
\let\plainsubsection\subsection \renewcommand{\subsection}{\needroom\plainsubsection}
"""


def to_latex(paper: Paper) -> str:
    title = [rf"\begin{{center}}\Large {prose(paper.title)}\end{{center}}"] if paper.title.strip() else []
    labels: set[str] = set()
    body = "\n".join([*title, *(_block(block, paper.counted, labels) for block in paper.blocks)]) or r"\mbox{}"
    declared = [
        rf"  \DeclareUnicodeCharacter{{{ord(each):04X}}}{{{replacement}}}"
        for each in sorted(set(body))
        if (replacement := stand_in(each)) is not None
    ]
    characters = "\n".join([r"\ifdefined\DeclareUnicodeCharacter", *declared, "\\fi\n"]) if declared else ""
    return f"{_PREAMBLE}{characters}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


def _block(block: Block, counted: bool, labels: set[str]) -> str:
    match block:
        case Heading(text, level):
            return f"\n\\{'sub' * (level - 1)}section*{{{prose(text)}}}"
        case Paragraph(words, continues):
            return ("" if continues else "\n") + _words(words, _TEXT_WIDTH)
        case PaperTable():
            return _table(block)
        case Display(equations):
            environment = "align" if equations[0].tag else "align*"
            room = _TEXT_WIDTH - 35 - max(_text_width(each.tag) + 12 * bool(each.tag) for each in equations)
            rows = " \\\\\n".join(_equation(each, room, counted, labels) for each in equations)
            return f"\\begin{{{environment}}}\n{rows}\n\\end{{{environment}}}"


def _text_width(text: str) -> float:
    return width(rf"\text{{{re.sub(r'[^A-Za-z ]', 'n', printed(text))}}}")


def _fitted(line: str, room: float, display: bool) -> str:
    """A part that has no break in it is shrunk, rather than let off the page."""
    if width(line, display) <= room:
        return line
    style = r"\displaystyle " if display else ""
    return rf"\resizebox{{{room:.0f}pt}}{{!}}{{${style}{line}$}}"


def _equation(equation: Equation, room: float, counted: bool, labels: set[str]) -> str:
    own = lines(equation.formula, room)
    rows = own + [INDENT + line for remark in equation.remarks for line in lines(remark, room - width(INDENT))]
    ends = [r" \notag" if equation.tag else ""] * len(rows)
    if equation.tag:
        label = identifier(equation.name) or identifier(equation.tag) or "row"
        while label in labels:
            label += "x"
        labels.add(label)
        tag = "" if counted and equation.tag.isdigit() else rf" \tag{{{prose(equation.tag)}}}"
        ends[len(own) - 1] = rf"{tag} \label{{eq:{label}}}"
    # A page may break between equations, and within one only if it is long.
    joint = " \\\\*\n" if len(rows) <= 6 else " \\\\\n"
    return joint.join(f"  & {_fitted(row, room, True)}{end}" for row, end in zip(rows, ends, strict=True))


def _words(words: Words, room: float) -> str:
    parts = []
    for part in words:
        if isinstance(part, Math):
            parts.append(" ".join(f"${_fitted(line, room, False)}$" for line in lines(part, room - 6, "", False)))
        else:
            before = " " if part.startswith(" ") else ""
            after = " " if part.endswith(" ") and part.strip() else ""
            parts.append(before + prose(part, lambda word: _text_width(word) <= min(room, _WIDEST_WORD)) + after)
    return "".join(parts)


def _natural_width(words: Words) -> float:
    return sum(width(solid(each), False) if isinstance(each, Math) else _text_width(each) for each in words)


def _least_width(words: Words) -> float:
    """That of the widest part that has no place to break."""
    formulas = [width(line, False) for each in words if isinstance(each, Math) for line in lines(each, 1, "", False)]
    plain = [_text_width(word) for each in words if not isinstance(each, Math) for word in each.split()]
    return max(formulas + plain, default=0)


def _table(table: PaperTable) -> str:
    """The other columns are as wide as they need, within reason, and the meaning gets the rest."""
    kept = table.columns
    needs = {at: max(map(_natural_width, [[table.header[at]], *(row[at] for row in table.rows)])) + 6 for at in kept}
    total = _TEXT_WIDTH - 1 - 12 * (len(kept) - 1)
    widths = {at: min(needs[at], 70) for at in kept[2:-1]}
    widths[0] = min(max(min(needs[0], 70), 50, *(_least_width(row[0]) + 10 for row in table.rows)), 140)
    if kept[2:]:
        widths[kept[-1]] = min(needs[kept[-1]], max(115, total - sum(widths.values()) - needs[kept[1]]))
    widths[kept[min(1, len(kept) - 1)]] = total - sum(widths.values()) if kept[1:] else total
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{{widths[at] / _TEXT_WIDTH:.3f}\linewidth}}" for at in kept)
    rows = []
    for place, row in enumerate(table.rows):
        if title := table.groups.get(place):
            cell = (
                rf"\multicolumn{{{len(kept)}}}{{@{{}}p{{0.99\linewidth}}@{{}}}}{{\raggedright\itshape {prose(title)}}}"
            )
            rows.append(r"\addlinespace " * bool(place) + cell + r" \\*")
        rows.append(" & ".join(_words(row[at], widths[at] - 3) for at in kept) + r" \\")
    head = [r"\toprule", " & ".join(table.header[at] for at in kept) + r" \\", r"\midrule", r"\endhead"]
    start = rf"\begin{{longtable}}{{@{{}}{columns}@{{}}}}"
    return "\n".join([start, *(f"  {row}" for row in [*head, r"\bottomrule", r"\endfoot", *rows]), r"\end{longtable}"])
