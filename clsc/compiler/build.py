"""From a checked model and its data to a program, reporting every statement's faults in one run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clsc.common.arrays import Floats, combine, compare, filled, first_true, format_number
from clsc.compiler import curve_ranges, divisors, grids, recourse, rows
from clsc.compiler.compiled import Compiled
from clsc.compiler.evaluation import assignments, geography, goals, preferences, tabulated
from clsc.compiler.evaluation.curves import values as curves
from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.evaluator import Evaluator
from clsc.compiler.evaluation.lints import constraints
from clsc.compiler.evaluation.uncertain import outcomes, protection
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.layout import Layout, Layouts
from clsc.compiler.program import coefficient_ranges
from clsc.compiler.program.program import Block, ColumnBlock, Contradiction, LinearForm, Objective, Program
from clsc.compiler.reformulations.linearisation import linearise
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at, more_keys, sentences
from clsc.dsl.model import Check, Goal, Let, Parameter, Preference, SetDeclaration, Stage, Variable
from clsc.dsl.nonlinear_tree import Ratio
from clsc.dsl.shorthand_tree import is_star


@np.errstate(all="ignore")
def build(data: Data, stages: Sequence[Stage]) -> Compiled:
    program = _evaluated(data, stages)
    if data.width > program.width or data.model.disaggregated or any(each.when for each in data.model.constraints):
        program = data.auxiliaries.finished(program, grids.of(data))
        data.curves.in_use = curve_ranges.in_use(data, program, stages)
        program = curve_ranges.with_ranges(program, data.curves.in_use)
    divisors.require_signs(program)
    divisors.warn_of_terms_that_drop_out(program, data.log)
    program, linear = linearise(program, data.log) if program.nonlinear else (program, LinearForm(program))
    coefficient_ranges.warn_of_wide_ranges(linear.program, data.log)
    return Compiled(data, program, linear)


def _evaluated(data: Data, stages: Sequence[Stage]) -> Program:
    model, log = data.model, data.log
    program, layouts = Program(), Layouts(model)
    for statement in model.uncertain:
        with log.catching(statement.span):
            protection.check(data, statement)
    log.raise_errors()
    for name, declaration in model.declarations.items():
        with log.catching(declaration.span):
            if isinstance(declaration, SetDeclaration):
                data.set(name)
            elif isinstance(declaration, Parameter):
                data.parameter(name)
            elif isinstance(declaration, Variable):
                layout = layouts.of(name, declaration.domain, data.keys(name))
                program.columns.append(_columns(data, declaration, layout))
    for locate in model.locates:
        with log.catching(locate.set.span):
            geography.located(data.evaluator, locate)
    for check in model.checks:
        with log.catching(check.span):
            _check(data.evaluator, check)
    for name, declaration in model.declarations.items():
        if isinstance(declaration, Let):
            with log.catching(declaration.span):
                layout = layouts.of(name, declaration.domain, data.keys(name))
                if not declaration.internal:
                    program.lets.append(Block(name=name, layout=layout, span=declaration.span))
                if name in model.optimised:
                    data.let(name)
        elif isinstance(declaration, Goal):
            with log.catching(declaration.span):
                goals.options(data, declaration)
                constraints.warn_of_empty_goal(data, declaration)
        elif isinstance(declaration, Preference):
            with log.catching(declaration.span):
                preferences.limits(data, declaration)
    for constraint in model.constraints:
        with log.catching(constraint.span):
            layout = layouts.of(constraint.name, constraint.domain, data.evaluator.keys(constraint.domain))
            for part in rows.build(data, constraint, layout):
                if isinstance(part, Contradiction):
                    program.contradictions.append(part)
                else:
                    program.rows.append(part)
    for stage in stages:
        with log.catching(stage.span):
            program.stages += _levels(data, stage)
    if model.outcomes:
        with log.catching(model.outcomes.span):
            program.recourse = recourse.of(data)
    _dry_run_reports(data)
    log.raise_errors()
    _warn_of_references_to_nothing(data)
    if data.nominal:
        _warn_of_references_to_nothing(data.nominal)
        log.add(ClscError(data.nominal.log.diagnostics))
    protection.warn_of_idle_statements(data)
    constraints.warn_of_unused_openings(data)
    goals.warn_of_idle_priorities(data)
    return program


def stated_bounds(data: Data, variable: Variable) -> tuple[Floats, Floats]:
    """The bounds that its declaration and the changes give it. A whole variable's are not rounded yet."""
    frame, binary = data.frame(variable.name), variable.kind == "binary"
    lower, upper = filled(0.0 if binary else -np.inf, frame.size), filled(1.0 if binary else np.inf, frame.size)
    for bound in variable.bounds:
        values = data.evaluator.number(bound.value, frame)
        from_below = bound.operator == ">="
        beyond = values == (np.inf if from_below else -np.inf)
        data.evaluator.defined(values, beyond, bound.value, frame, f"leaves `{variable.name}` no finite value")
        if from_below:
            lower = combine(np.maximum, lower, values)
        else:
            upper = combine(np.minimum, upper, values)
    if changes := data.changes_to(variable.name):
        fixed = np.full(frame.size, np.nan)
        for change, state in changes:
            assignment = assignments.of_change(data, state, variable, change)
            if table := tabulated.table_of(change):
                assignment = tabulated.admitted(data, variable, table, assignment, lower, upper)
            fixed[assignment.positions] = assignment.values
            if np.isinf(fixed).any():
                raise error_at(change.span, f"`{variable.name}` can't be fixed at an infinite value")
        lower, upper = np.fmax(lower, fixed), np.fmin(upper, fixed)
    return lower, upper


def whole_bounds(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return np.ceil(lower - 1e-9) + 0.0, np.floor(upper + 1e-9)


def _columns(data: Data, variable: Variable, layout: Layout) -> ColumnBlock:
    lower, upper = stated_bounds(data, variable)
    whole = variable.kind != "continuous"
    if whole and (variable.bounds or data.changes_to(variable.name)):
        lower, upper = whole_bounds(lower, upper)
    if not whole and (lower > upper).any():
        # Bounds are data, and data that agree to 1e-9 are equal.
        lower = np.where(compare("=", lower, upper), np.minimum(lower, upper), lower)
    return ColumnBlock(
        name=variable.name,
        layout=layout,
        span=variable.span,
        description=variable.description,
        kind=variable.kind,
        lower=lower,
        upper=upper,
        route=variable.route,
        internal=variable.internal,
    )


def _check(evaluator: Evaluator, check: Check) -> None:
    frame = evaluator.frame(check.domain)
    failed = ~evaluator.condition(check.condition, frame)
    if (row := first_true(failed)) is None:
        return
    test, reads = check.condition, ""
    if isinstance(test, tree.Comparison) and test.left.roots is None and test.right.roots is None:
        left, right = (evaluator.number(side, frame.take(np.array([row])))[0] for side in (test.left, test.right))
        reads = f"It reads {format_number(left)} {test.operator} {format_number(right)}."
    message = f"this check fails{frame.describe(row, check.domain.indices)}"
    if check.description:
        message += f": {check.description}"
    raise error_at(check.span, message, sentences(reads, more_keys(int(failed.sum()))))


def _levels(data: Data, stage: Stage) -> list[Objective]:
    """An objective that holds `deviation` is a stage for each priority."""
    levels = goals.levels(data) if data.model.holds_deviation(stage.expression) else []
    if not levels[1:]:
        return [_objective(data, stage)]
    goals.warn_of_held_terms(data, stage, levels[0])
    return [
        _objective(goals.at_level(data, level), replace(stage, name=f"{stage.name}, priority {level}"))
        for level in levels
    ]


def _objective(data: Data, stage: Stage) -> Objective:
    if isinstance(ratio := stage.expression, Ratio):
        divisor = replace(stage, span=ratio.divisor.span, maximize=False, expression=ratio.divisor, tolerance=None)
        numerator = _objective(data, replace(stage, expression=ratio.numerator))
        return replace(numerator, divisor=_objective(data, divisor))
    value = data.evaluator.linear(stage.expression, Frame())
    curves.note_terms(data, stage.expression, value)
    matrix, constant = value.matrix(data.width), float(value.values[0])
    if not np.isfinite(constant) or not np.isfinite(matrix.data).all():
        raise error_at(stage.expression.span, f"the objective `{stage.name}` has an infinite term")
    tolerance = float(data.evaluator.number(stage.tolerance, Frame())[0]) if stage.tolerance else 0.0
    if stage.tolerance and not 0 <= tolerance < np.inf:
        raise error_at(stage.tolerance.span, "a tolerance is a fraction of the optimum, 0 or more", "Write `1%`, say.")
    if stage.tolerance and tolerance >= 1 and "%" not in stage.tolerance.span.text:
        given, share = format_number(tolerance), format_number(100 * tolerance)
        message = f"a tolerance is a fraction of the optimum, so {given} lets later stages give up {share}% of it"
        hint = f"Write `tolerance {given}%` for {given} per cent, or `tolerance {share}%` if that is meant."
        data.log.warn(stage.tolerance.span, message, hint)
    return Objective(stage.name, stage.span, stage.maximize, matrix.indices, matrix.data, constant, tolerance)


def _dry_run_reports(data: Data) -> None:
    """Try the reported `let`s at zero, so that missing data shows now rather than after a long solve.

    Which data a condition on a variable needs is not known yet, so such a `let` has to wait.
    """
    evaluator = Evaluator(data, filled(0.0, data.width))
    lets = {name: let for name, let in data.model.declarations.items() if isinstance(let, Let)}
    waiting = {name for name, let in lets.items() if any(map(_steers, let.body.walk()))}
    for name, let in lets.items():
        if name not in data.model.optimised and not waiting & data.model.closure([name]):
            with data.log.catching(let.span):
                evaluator.let(let)


def _steers(node: tree.Node) -> bool:
    if isinstance(node, tree.Reference):
        return any(subscript.variable for subscript in node.subscripts)
    return bool(node.variable) and isinstance(node, tree.Comparison | tree.Membership | tree.SetNode)


@np.errstate(all="ignore")
def let_values(data: Data, point: Floats) -> dict[str, Floats | ClscError]:
    """Every `let` at a solution. One that fails must not cost the answer, so its error is its value."""
    evaluator = Evaluator(data, point)
    values: dict[str, Floats | ClscError] = {**outcomes.unrecorded(data)}
    for name, let in data.model.declarations.items():
        if isinstance(let, Let) and not let.internal and name not in values:
            try:
                values[name] = evaluator.let(let).at(point)
            except ClscError as error:
                values[name] = error
    return values


def _warn_of_references_to_nothing(data: Data) -> None:
    for reference, found in data.found.items():
        # A star runs over the keys that exist, so where there are none it was tried at none.
        if not found and not (any(map(is_star, reference.children())) and not data.keys(reference.name).size):
            message = f"`{reference.span.text}` exists at none of the keys that it is tried at"
            data.log.warn(reference.span, message, "Check the order of its subscripts against its declaration.")
