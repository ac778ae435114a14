"""A model's limits as they were written: bounds before rounding, and the data in a row that a relaxation moves."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from clsc.common.arrays import Floats, format_number
from clsc.common.json_numbers import plain
from clsc.compiler.build import stated_bounds, whole_bounds
from clsc.compiler.evaluation.data import Data
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block, Contradiction, Program, slices
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import CheckedModel, Constraint, Variable


@np.errstate(all="ignore")
def unrounded_bounds(data: Data, milp: Milp, program: Program) -> tuple[Floats, Floats]:
    """The columns' bounds, with 3.9 where `<= 3.9` became 3. One that was changed through linopy stays as it is."""
    ends = np.array(milp.lower), np.array(milp.upper)
    for block, part in slices(program.columns):
        variable = data.model.declarations.get(block.name)
        if isinstance(variable, Variable) and variable.kind != "continuous":
            stated = stated_bounds(data, variable)
            for end, given, whole in zip(ends, stated, whole_bounds(*stated), strict=True):
                end[part] = np.where((end[part] == whole) & (np.abs(given - whole) > 1e-9), given, end[part])
    return ends


@np.errstate(all="ignore")
def with_unrounded_bounds(data: Data, found: Contradiction) -> Contradiction:
    """Bounds with no whole number between them, told as they were written."""
    variable = data.model.declarations.get(found.block.name)
    if found.rows or not isinstance(variable, Variable) or variable.kind == "continuous":
        return found
    lower, upper = (each[found.block.key_positions(np.array([0]))] for each in stated_bounds(data, variable))
    if not np.greater(*whole_bounds(lower, upper))[0]:
        return found
    least, most = format_number(lower[0]), format_number(upper[0])
    return replace(found, reason=f"must be at least {least} and at most {most}, as a whole number")


def comparisons(model: CheckedModel) -> dict[str, tuple[Constraint, int]]:
    """By the name of each block of rows: its statement, and which comparison of the chain it is."""
    return {
        f"{each.name}.{place + 1}" if each.operators[1:] else each.name: (each, place)
        for each in model.constraints
        for place in range(len(each.operators))
    }


class Limits:
    """Names the data that a change to a right side or a bound comes to. A plain number there needs no name."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._rows = comparisons(data.model)
        self._mentions = _mentions(data.model)

    def of_row(self, block: Block, offset: int, change: float) -> dict[str, Any]:
        """More fields for the relaxation's entry: the only term of named data or, failing that, a side that is data."""
        if block.name not in self._rows:
            return {}
        constraint, place = self._rows[block.name]
        left, right = constraint.sides[place : place + 2]
        sides = [(side, sign) for side, sign in ((right, 1), (left, -1)) if not side.variable]
        terms = [(term, sign) for term, sign in [*signed_terms(right, 1), *signed_terms(left, -1)] if not term.variable]
        # Of `0 <= x - cap`, it is the parameter that is meant.
        named = [each for each in terms if _references(each[0])]
        if len(named) == 1:
            node, sign = named[0]
        elif sides:
            node, sign = min(sides, key=lambda each: not _references(each[0]))
        else:
            return {}
        if node is right and not named:
            return {}
        frame = self._frame(block, offset, constraint.domain)
        return self._fields(node, frame, sign * change, constraint.domain)

    def of_bound(self, block: Block, offset: int, operator: str, value: float, change: float) -> dict[str, Any]:
        """Likewise, for a bound that now has this value."""
        variable = self._data.model.declarations.get(block.name)
        if not isinstance(variable, Variable):
            return {}
        frame = self._frame(block, offset, variable.domain)
        own = [bound.value for bound in variable.bounds if bound.operator == operator]
        binding = [node for node in own if self._data.evaluator.number(node, frame)[0] == value]
        # A change to the data would not move a second bound of this value, nor a variable that is fixed there.
        if len(binding) != 1 or not _references(binding[0]) or self._is_fixed(variable, block, offset):
            return {}
        return self._fields(binding[0], frame, change, variable.domain)

    def _is_fixed(self, variable: Variable, block: Block, offset: int) -> bool:
        if not self._data.changes_to(variable.name):
            return False
        lower, upper = (each[block.key_positions(np.array([offset]))] for each in stated_bounds(self._data, variable))
        return bool(lower[0] == upper[0])

    def _frame(self, block: Block, offset: int, domain: tree.Domain) -> Frame:
        return Frame.over(block.layout.keys, domain.indices, block.key_positions(np.array([offset])))

    @np.errstate(all="ignore")
    def _fields(self, node: tree.Node, frame: Frame, change: float, domain: tree.Domain) -> dict[str, Any]:
        evaluator, names = self._data.evaluator, _references(node)
        text = node.span.text if names else None
        try:
            value = float(evaluator.number(node, frame)[0])
        except ClscError:
            return {}
        if isinstance(node, tree.Reference) and {type(each) for each in node.subscripts} == {tree.Index}:
            text = f"{node.name}[{', '.join(str(evaluator.members(each, frame).label(0)) for each in node.subscripts)}]"
        shared = any(self._mentions[each.name] > 1 or not _one_to_one(each, domain) for each in names)
        wanted = rounded_outward(value + change, change, max(abs(value), abs(change)))
        if (
            isinstance(node, tree.Reference)
            and getattr(self._data.model.declarations[node.name], "kind", "") == "integer"
        ):
            wanted = float(math.ceil(wanted) if change > 0 else math.floor(wanted))
        if wanted == value:
            return {}
        return {"limit": {"text": text, "from": plain(value), "to": plain(wanted), "shared": shared}}


def rounded_outward(value: float, direction: float, size: float) -> float:
    """To the 12 digits of `size` that are not the solver's noise. Unless it is a round number, it never falls short."""
    places = 11 - math.floor(math.log10(size))
    nearest = round(value, places)
    if nearest != round(value, places - 3) and (value - nearest) * math.copysign(1, direction) > 1e-15 * size:
        nearest = round(nearest + math.copysign(10.0**-places, direction), places)
    return nearest + 0.0


def _references(node: tree.Node) -> list[tree.Reference]:
    return [each for each in node.walk() if isinstance(each, tree.Reference)]


def _one_to_one(reference: tree.Reference, domain: tree.Domain) -> bool:
    return {each.name for each in reference.subscripts if isinstance(each, tree.Index)} >= set(domain.indices)


def signed_terms(node: tree.Node, sign: float) -> Iterator[tuple[tree.Node, float]]:
    """What a sum is made of, through any brackets."""
    if isinstance(node, tree.Sum):
        for term, negated in zip(node.terms, node.negated, strict=True):
            yield from signed_terms(term, -sign if negated else sign)
    else:
        yield node, sign


def _mentions(model: CheckedModel) -> Counter[str]:
    """In how many places each name bears on what is feasible."""
    nodes: list[tree.Node] = []
    for each in model.constraints:
        nodes += [each.domain, *(side for pair in pairwise(each.sides) for side in pair)]
        nodes += [switch.value for switch in each.when]
    found = Counter(part.name for node in nodes for part in _references(node))
    for name in model.closure(found):
        found.update(model.declarations[name].uses)
    return found
