"""A paper's parts, as both LaTeX and Markdown can show them."""

from dataclasses import dataclass, field


class Math(str):
    """A formula among words, with its marks for breaking."""


Words = list[str]
"""Plain text, some of which is `Math`. The parts carry their own spaces."""


def joined(phrases: list[Words], separator: str) -> Words:
    return [part for phrase in phrases for part in (separator, *phrase)][1:]


@dataclass
class PaperTable:
    """A table in a paper. A column that is empty in every row is not shown."""

    header: list[str]
    rows: list[list[Words]]
    groups: dict[int, str] = field(default_factory=dict)
    """The titles that stand above some rows, by the place of the row."""

    @classmethod
    def grouped(cls, header: list[str], rows: list[tuple[str, list[Words]]]) -> "PaperTable":
        """From rows with their headings, which are shown if they divide the table into parts of two rows on average."""
        before = ["", *(heading for heading, _ in rows)]
        groups = {at: heading or "Other" for at, (heading, _) in enumerate(rows) if heading != before[at]}
        divides = any(groups) and 2 * len(groups) <= len(rows)
        return cls(header, [row for _, row in rows], groups if divides else {})

    @property
    def columns(self) -> list[int]:
        """Those with something in them."""
        return [place for place in range(len(self.header)) if any(any(row[place]) for row in self.rows)]


@dataclass
class Equation:
    """A displayed equation, in TeX with marks for breaking, with its number and its name."""

    formula: str
    remarks: list[str] = field(default_factory=list)
    """Formulas that go under it."""
    tag: str = ""
    """Its number, without the brackets."""
    name: str = ""
    description: str = ""
    cited: str = ""
    """The number at the end of a declaration's description, which has no other place for one."""
    home: str = ""
    """For a variable's range: the heading above the declaration."""


@dataclass
class Display:
    """A run of equations that are set together, on lines of their own."""

    equations: list[Equation]


@dataclass
class Heading:
    """The heading of a section (level 1) or a subsection (level 2)."""

    text: str
    level: int


@dataclass
class Paragraph:
    """A paragraph of text, which may hold formulas."""

    words: Words
    continues: bool = False
    """Whether it goes on with the sentence of the equations before it, as "subject to" does."""


Block = Heading | Paragraph | PaperTable | Display


@dataclass
class Paper:
    """A model as a document, in neither LaTeX nor Markdown yet."""

    title: str
    blocks: list[Block]
    counted: bool
    """Whether the equations are numbered 1, 2, 3 and so on, so that LaTeX can do the counting."""
