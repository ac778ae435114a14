"""The way from a text to its answer. The API, the commands and the studies all take it.

    text ─check→ Checked ─compile→ Compiled ─solve→ Solved ─result→ Solution

Each step imports what it needs when it is called, so that checking a text loads no numerical library.
"""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from clsc import models
from clsc.dsl.checking import checker
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Log
from clsc.dsl.folder import Folder
from clsc.dsl.model import CheckedModel
from clsc.dsl.parsing.loader import read_source
from clsc.dsl.passes.extensive import extensive_form
from clsc.dsl.passes.robust import Counterpart
from clsc.dsl.row_edits import edited
from clsc.dsl.source import Source
from clsc.options import CompileOptions, SolveRequest

if TYPE_CHECKING:
    from clsc.backends.results.solved import Solved
    from clsc.backends.solution import Solution
    from clsc.compiler.compiled import Compiled
    from clsc.compiler.evaluation.data import Data


def check(source: Source, folder: Folder) -> Checked:
    """Parse and check a text, and raise all of its errors. No data is read."""
    checked = checker.check(source, folder)
    Log(checked.diagnostics).raise_errors()
    return checked


def check_file(name: str, allow_outside: bool = False) -> Checked:
    """`check` for a path, or for the name of a bundled model."""
    file = models.resolve(name)
    return check(read_source(file), Folder(file.parent, allow_outside))


def compile(checked: Checked, options: CompileOptions) -> Compiled:
    """Evaluate the model on its data, into a program and its linear form. Uncertainty is written out first."""
    started = time.monotonic()

    from clsc.backends.results import fixing
    from clsc.compiler.build import build
    from clsc.compiler.two_stage import TwoStage

    model, stages = edited(checked.model, options.edits), options.stages
    if model.uncertain:
        model, stages = Counterpart(model).of_model(stages, log := Log())
        log.raise_errors()
    data = data_of(model, options)
    if model.outcomes:
        compiled = TwoStage.of(data, options.foresight).compile(*extensive_form(model, stages))
    else:
        compiled = build(data, stages)
    fixing.warn_of_new_keys(data, compiled.data.log)
    return replace(compiled, seconds=time.monotonic() - started)


def data_of(model: CheckedModel, options: CompileOptions) -> Data:
    """The model's data under the scenario and the changes. Nothing is evaluated yet."""
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.tables.catalogue import Tables

    tables = options.tables or Tables(model, options.data)
    return Data(model, tables, options.changes, options.max_keys, Log(options.warnings))


def solve(compiled: Compiled, request: SolveRequest) -> Solved:
    """Lower the linear form to linopy, read it back with the user's edits, and search each stage."""
    started, settings = time.monotonic(), request.settings

    from clsc.backends import preflight, recourse
    from clsc.backends.core.clock import Clock
    from clsc.backends.diagnosis.explanation import explain
    from clsc.backends.results.solved import Solved
    from clsc.backends.results.starts import StoredStart
    from clsc.backends.search import warm_start
    from clsc.backends.solvers import highs_pool, selection

    for_solver = preflight.check_settings(settings)
    # The solver's process starts while linopy loads.
    highs_pool.acquire().release()
    linear = compiled.read_back() if request.through_linopy else compiled.unedited()
    lowering = time.monotonic() - started

    clock = Clock(settings.time_limit, request.spent + lowering)
    request.on_clock(clock)
    context = replace(selection.context_for(for_solver, clock, request.progress), settings=settings)
    given = request.start.on(compiled.program) if isinstance(request.start, StoredStart) else request.start
    start = warm_start.adapted(given, compiled.program, linear, clock) if given else None
    if given and given.relaxation and start is not None:
        context = replace(context, proof_seconds=given.relaxation.proof_seconds(compiled.program.objective, start))
    milp, program = compiled.as_written(linear)
    stages = recourse.solve(milp, program, context, start)
    why, notes = explain(milp, program, stages, context, compiled.data) if request.explain else ({}, [])

    seconds = {"compile": round(compiled.seconds + lowering, 3), "solve": round(clock.elapsed, 3)}
    fields = {"size": linear.milp.size(), "seconds": seconds, **why}
    return Solved(
        compiled.data,
        milp,
        program,
        context,
        stages,
        fields,
        notes,
        bool(linear.edits and linear.edits.change_anything),
    )


def result(solved: Solved) -> Solution:
    """The answer by the model's own names, with its `let`s and goals evaluated."""
    from clsc.backends import preflight
    from clsc.backends.solution import Solution

    return Solution(solved, preflight.warnings(solved.data, solved.program))
