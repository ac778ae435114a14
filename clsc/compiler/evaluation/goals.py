"""value - over + under = target. The unwanted sides, times weight over scale, add up to `deviation`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from clsc.common.arrays import Floats, Integers, filled, first_true, format_number
from clsc.compiler.evaluation import nonlinear_terms, preferences
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.linear import Linear, SparseAffine
from clsc.dsl import tree
from clsc.dsl.checking.goals import OPTIONS
from clsc.dsl.diagnostics import error_at, more_keys
from clsc.dsl.model import CheckedModel, Criterion, Goal, Let, Preference, Stage

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator


def options(data: Data, goal: Goal) -> dict[str, Floats]:
    return data.evaluator.once((goal, "options"), lambda: _options(data, goal))


def at_level(data: Data, level: int) -> Data:
    """The data as one priority's stage sees them. The goals' options are not worked out again for each."""
    narrowed = data.at_level(level)
    for goal in data.model.criteria:
        if isinstance(goal, Goal):
            narrowed.evaluator.once((goal, "options"), partial(options, data, goal))
    return narrowed


def _options(data: Data, goal: Goal) -> dict[str, Floats]:
    frame = data.frame(goal.name)
    found = dict.fromkeys(OPTIONS, filled(1.0, frame.size))
    for name, node in goal.options.items():
        values = found[name] = data.evaluator.number(node, frame)
        holds, rule = OPTIONS[name]
        if (row := first_true(wrong := ~holds(values))) is not None:
            message = f"{rule}, but this is {format_number(values[row])}{frame.describe(row, node.free)}"
            raise error_at(node.span, message, more_keys(int(wrong.sum())))
    return found


def levels(data: Data) -> list[int]:
    """The priorities in use, the most urgent first."""
    found: set[int] = set()
    for each in data.model.criteria:
        if data.keys(each.name).size:
            found |= set(map(int, np.unique(options(data, each)["priority"]))) if isinstance(each, Goal) else {1}
    return sorted(found)


def warn_of_idle_priorities(data: Data) -> None:
    """Only an objective that holds `deviation` ranks the goals. Any of the model's objectives may be the one."""
    model = data.model
    if any(model.holds_deviation(stage.expression) for stages in model.objectives for stage in stages):
        return
    ranked = [each for each in model.criteria if isinstance(each, Goal) and "priority" in each.options]
    # A goal that nothing uses has a warning of its own.
    lets = [name for name, let in model.declarations.items() if isinstance(let, Let) and not let.internal]
    reached = model.closure([*model.optimised, *lets])
    used = [each for each in ranked if each.name in reached]
    if used and levels(data)[1:]:
        message = "the goals' priorities play no part, since no objective holds `deviation` or `worst_deviation`"
        hint = "To meet the goals in their order, make the objective `minimize deviation`. Or drop the priorities."
        data.log.warn(used[0].options["priority"].span, message, hint)


def warn_of_held_terms(data: Data, stage: Stage, first: int) -> None:
    """Each priority's stage holds the whole objective at its optimum, so a cost in it is settled at the first."""
    if other := _variable_beside_deviation(data.model, stage.expression):
        message = (
            f"`{other.name}` stands beside a deviation that has several priorities, so its cost is settled with "
            f"priority {first}, and no later priority can add to it"
        )
        hint = (
            "To put the goals first, minimise the deviation alone, and the rest after `then`. "
            "To weigh them against the rest, give them a `weight` in place of a `priority`."
        )
        data.log.warn(other.span, message, hint)


def _variable_beside_deviation(model: CheckedModel, node: tree.Node) -> tree.Reference | None:
    for part in node.walk():
        if isinstance(part, tree.Reference) and part.varies:
            let = model.declarations[part.name]
            if not (isinstance(let, Let) and model.holds_deviation(let.body)):
                return part
            if found := _variable_beside_deviation(model, let.body):
                return found
    return None


def deviation(evaluator: Evaluator, node: tree.Deviation, frame: Frame) -> Linear:
    """That of all the goals, or of those at the data's level of priority. With no outcome, the frame has one row."""
    totals = evaluator.once(("deviation", node.worst), lambda: _deviations(evaluator, node))
    if (positions := outcomes.positions(evaluator.data, frame)) is None:
        return totals
    return SparseAffine.of(totals, evaluator.data.width).take(positions)


def _deviations(evaluator: Evaluator, node: tree.Deviation) -> Linear:
    """One row, or one for each outcome."""
    data = evaluator.data
    size = outcomes.table_of(data).size if node.outcome else 1
    terms, groups = [Linear.of(np.zeros(size))], [np.arange(size)]
    for each in data.model.criteria:
        owners = outcomes.positions(data, data.frame(each.name))
        for term, rows in _penalties(evaluator, each):
            if owners is not None:
                terms.append(term)
                groups.append(owners[rows])
            else:
                # A goal that is the same in all outcomes counts in each.
                repeated = term if size == 1 else _in_each_outcome(data, term, size, node)
                terms.append(repeated)
                groups.append(np.arange(repeated.size) % size)
    if node.worst:
        return nonlinear_terms.fold(data, "max", terms, groups, size, node.span)
    return Linear.total([term.summed(group, size) for term, group in zip(terms, groups, strict=True)], size)


def _in_each_outcome(data: Data, term: Linear, size: int, node: tree.Deviation) -> Linear:
    """The sum or the largest of some penalties, once for each outcome."""
    together = np.zeros(term.size, np.int64)
    if node.worst:
        one = nonlinear_terms.fold(data, "max", [term, Linear(1)], [together, np.zeros(1, np.int64)], 1, node.span)
    else:
        one = term.summed(together, 1)
    data.limit_size(one.term_count * size, node.span, "terms")
    return SparseAffine.of(one, data.width).take(np.zeros(size, np.int64))


def _penalties(evaluator: Evaluator, criterion: Criterion) -> list[tuple[Linear, Integers]]:
    """What it adds to the deviation: some terms, each with the positions of the keys that its rows are for."""
    data = evaluator.data
    if isinstance(criterion, Preference):
        terms = preferences.penalties(evaluator, criterion) if data.level in (None, 1) else []
        return [(term, np.arange(term.size)) for term in terms]
    assert isinstance(criterion, Goal)
    given, found = options(data, criterion), []
    rows = np.flatnonzero((given["weight"] > 0) & ((given["priority"] == data.level) | (data.level is None)))
    for name in criterion.unwanted:
        side = data.model.declarations[name]
        assert isinstance(side, Let)
        found.append((evaluator.let(side).take(rows).scaled((given["weight"] / given["scale"])[rows]), rows))
    return found


def report(evaluator: Evaluator, goal: Goal) -> dict[str, Any]:
    """A value for each of the goal's keys, under each of the result's names."""
    frame = evaluator.data.frame(goal.name)
    value, target = evaluator.number(goal.value, frame), evaluator.number(goal.target, frame)
    # The rounding of a long sum is no miss.
    miss = np.where(np.isclose(value, target, rtol=1e-12, atol=1e-12), 0.0, value - target)
    sides = {"over": np.maximum(miss, 0.0), "under": np.maximum(-miss, 0.0) + 0.0}
    stated = {"value": value, "target": target, "sense": filled(goal.sense, frame.size)}
    return stated | sides | options(evaluator.data, goal)
