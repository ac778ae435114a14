"""What an `outcome` statement, or the `uncertain` statements, add to a paper."""

from dataclasses import dataclass, field, replace

from clsc.authoring.breaking import RELATION
from clsc.authoring.domains import domain_of, key_of
from clsc.authoring.formulas import Writer
from clsc.authoring.notation import Notation
from clsc.authoring.paper import Block, Display, Equation, Paragraph, Words


@dataclass
class Section:
    """A table for the nomenclature, and numbered equations with the words before and after them."""

    notation: Notation
    title: str
    """That of the table."""
    rows: list[list[Words]]
    lead: str
    notes: Words = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)
    numbers: dict[str, list[str]] = field(default_factory=dict)
    """For each parameter, the numbers of the equations that change it."""

    def add(self, parameter: str, equation: Equation) -> str:
        """Numbers an equation, and gives its number in brackets."""
        self.equations.append(equation)
        equation.tag = f"{self.notation.prefix('UVW')}{len(self.equations)}"
        self.numbers.setdefault(parameter, []).append(f"({equation.tag})")
        return f"({equation.tag})"

    def blocks(self) -> list[Block]:
        return [Paragraph([self.lead]), Display(self.equations), *([Paragraph(self.notes)] if self.notes else [])]


def at_other_keys(writer: Writer, name: str) -> str:
    """The remark that a parameter keeps its stated value at the keys that an equation does not select."""
    notation = writer.notation
    entry = notation.names.entries[name]
    domain = domain_of(notation, [entry.domain])
    writer, key = writer.binding(domain), key_of(domain.indices, entry.name)
    changed, stated = writer.symbol(name, key), replace(writer, stated=name).symbol(name, key)
    return rf"\text{{and }} {changed} = {stated} {RELATION}\text{{ at the other keys}}"
