"""The numbered part of a paper: the objectives, the constraints and definitions in order, and what is reported."""

from collections import defaultdict
from dataclasses import replace
from itertools import count
from string import ascii_lowercase

from clsc.authoring import equations
from clsc.authoring.deviations import Deviations
from clsc.authoring.disaggregation import Disaggregations
from clsc.authoring.notation import Notation
from clsc.authoring.outline import Passage, in_order, under_headings
from clsc.authoring.paper import Block, Display, Equation, Heading, Paragraph
from clsc.dsl.parsing.syntax import Syntax


def led(words: str, found: list[Equation], continues: bool = False) -> list[Block]:
    return [Paragraph([words], continues), Display(found)] if found else []


class Formulation:
    """The blocks of a paper's formulation, with every equation numbered."""

    def __init__(self, notation: Notation, deviations: Deviations, digits: Disaggregations) -> None:
        self._notation = notation
        objectives = equations.objectives(notation)
        written = {
            each: deviations.rows.get(each) or [self._equation(each)]
            for each in notation.of_kind("constraint", "goal", "prefer", "let")
        }
        closing = {
            "Initial conditions": equations.initial_conditions(notation),
            "Ranges of the variables": equations.ranges(notation),
            digits.title: digits.equations,
        }
        totals = equations.measured_objectives(notation) + deviations.totals(minimised=not objectives)
        if deviations.rows and not objectives:
            objectives = [[deviations.objective()]]
        totals = _inlined(notation, objectives, totals)
        self.counted = not _take_cited(objectives + list(written.values()) + list(closing.values()))
        """Whether the author gave no number, so that LaTeX can do the counting."""
        used = notation.model.optimised
        counting = [each for each in written if each.kind != "let" or each[0][0].text in used]
        self.headed = any(map(notation.headings.above, counting))
        # Without a number or a heading to place it, a definition follows what uses it.
        self._lets = {
            each[0][0].text: written.pop(each)[0]
            for each in notation.of_kind("let")
            if not written[each][0].tag and not (self.headed and each in counting)
        }
        passages = [Passage(found, notation.headings.above(each) * self.headed) for each, found in written.items()]
        passages += [Passage([each], None) for found in closing.values() for each in found if each.tag]
        passages = in_order(passages)
        for title, found in closing.items():
            passages += [Passage([each], title * self.headed) for each in found if not each.tag]
        self.blocks = self._blocks(objectives, totals, under_headings(passages))
        self.equations = [each for block in self.blocks if isinstance(block, Display) for each in block.equations]
        # Beside the author's numbers the others get a letter, so that none is taken for one of them.
        prefix, numbers = "" if self.counted else notation.prefix("ABC"), count(1)
        for each in self.equations:
            each.tag = each.tag or f"{prefix}{next(numbers)}"

    def _equation(self, statement: Syntax) -> Equation:
        if statement.kind == "constraint":
            return equations.constraint(self._notation, statement)
        definition = equations.defining(self._notation, statement[0][0].text, statement[1])
        return replace(definition, cited=equations.cited(statement))

    def _defining(self, *kinds: str) -> list[Equation]:
        """The definitions still to be placed that such statements rest on."""
        used = equations.mentioned(self._notation, self._notation.of_kind(*kinds))
        return [self._lets.pop(name) for name in list(self._lets) if name in used]

    def _blocks(self, objectives: list[list[Equation]], totals: list[Equation], body: list[Block]) -> list[Block]:
        blocks: list[Block] = []
        for stages in objectives:
            blocks += led("or, instead," if blocks else "The problem is", stages, continues=bool(blocks))
        blocks += led("where", totals + self._defining("objective", "later", "goal", "prefer"), continues=True)
        if body:
            words = "subject to" if objectives else "The problem is to satisfy"
            words += " the equations that follow." * isinstance(body[0], Heading)
            blocks += [Paragraph([words], continues=bool(objectives)), *body]
        blocks += led("where", self._defining("constraint"), continues=True)
        if self._lets and self.headed:
            blocks.append(Heading("Reported quantities", 2))
        return blocks + led("These are worked out at the solution:", list(self._lets.values()))


def _inlined(notation: Notation, objectives: list[list[Equation]], totals: list[Equation]) -> list[Equation]:
    """An objective with the author's number that is only `deviation` shows the sum itself. Gives the other totals."""
    uses = sum(node.word == "deviation" for each in notation.statements for node in each.walk())
    name = notation.symbols.of("deviation")
    for stage in (stage for stages in objectives for stage in stages if stage.tag and uses == 1):
        for total in totals:
            if stage.formula.endswith(rf"\quad {name}") and total.formula.startswith(f"{name} = "):
                stage.formula = stage.formula.removesuffix(name) + total.formula.removeprefix(f"{name} = ")
                stage.remarks += total.remarks
                return [each for each in totals if each is not total]
    return totals


def _take_cited(groups: list[list[Equation]]) -> bool:
    """Gives each equation the number that it cites, if any label has a number. Those that share (7) get (7a), (7b)."""
    found = [each for group in groups for each in group]
    given = {each.tag for each in found if each.tag}
    claims: dict[str, list[Equation]] = defaultdict(list)
    for each in found:
        if given and each.cited and each.cited not in given:
            claims[each.cited].append(each)
    for number, claimants in claims.items():
        tags = [number + letter for letter in ascii_lowercase[: len(claimants)]] if claimants[1:] else [number]
        if not claimants[1:] or not any(tag in given or tag in claims for tag in tags):
            for each, tag in zip(claimants, tags, strict=False):
                each.tag = tag
    return bool(given)
