"""The pipeline: text → Model → Problem → Solution.

The compiler and the back ends are imported on first use, so that checking a text stays quick.
"""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clsc import models
from clsc.backends.settings import DEFAULT_GAP, Settings
from clsc.dsl import choices
from clsc.dsl.checking.checker import Checked, check
from clsc.dsl.diagnostics import Diagnostic, Log, usage_error
from clsc.dsl.model import Change, CheckedModel, Stage, Supplied
from clsc.dsl.parsing.loader import Folder, read_source
from clsc.dsl.source import Source

if TYPE_CHECKING:
    from linopy import Model as LinopyModel

    from clsc.backends.core.clock import Clock
    from clsc.backends.solution import Solution
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.program.milp import Milp
    from clsc.compiler.program.program import Program
    from clsc.compiler.tables.catalogue import Tables

FilePath = str | os.PathLike[str]
MAX_KEYS = 50_000_000


def load(path: FilePath, *, allow_outside: bool = False) -> Model:
    """Read and check a `.clsc` file, or the bundled model of that name. No data is read yet."""
    file = models.resolve(os.fspath(path))
    return Model(check(read_source(file), Folder(file.parent, allow_outside)))


def parse(text: str, *, folder: FilePath = ".", allow_outside: bool = False) -> Model:
    """Check a model given as text. Its tables and includes are looked for in `folder`."""
    return Model(check(Source("<text>", text), Folder(Path(folder).absolute(), allow_outside)))


class Model:
    """A checked model, from `load` or `parse`. It can be compiled any number of times."""

    def __init__(self, checked: Checked) -> None:
        Log(checked.diagnostics).raise_errors()
        self._checked = checked
        self._loaded_in = None if checked.model.folder.path.is_absolute() else Path.cwd()

    @property
    def warnings(self) -> list[Diagnostic]:
        return list(self._checked.diagnostics)

    def compile(
        self,
        data: Any = None,
        params: Mapping[str, Any] | None = None,
        scenario: str | None = None,
        *,
        objective: str | None = None,
        changes: str | Sequence[str] = (),
        fix: Mapping[str, FilePath] | None = None,
        max_keys: int = MAX_KEYS,
    ) -> Problem:
        """Evaluate the model on its data. The scenario applies first, then `params`, `changes` and `fix`."""
        started, log = time.monotonic(), Log(self.warnings)
        check_max_keys(max_keys)
        stages, applied = self._choose(log, params, scenario, objective, changes, fix)
        return build(self._checked.model, self._tables(data), stages, applied, max_keys, log, started)

    def solve(
        self, data: Any = None, params: Mapping[str, Any] | None = None, scenario: str | None = None, **options: Any
    ) -> Solution:
        """Compile and solve. Takes the arguments of `compile` and of `Problem.solve`."""
        own = {name: options.pop(name) for name in ("objective", "changes", "fix", "max_keys") if name in options}
        problem = self.compile(data, params, scenario, **own)
        problem._waited = problem._compiling
        return problem.solve(**options)

    def export(self, path: FilePath) -> list[Diagnostic]:
        """Write the nomenclature and equations as `.tex` or `.md`. Returns warnings about what the format lacks."""
        from clsc.authoring.publishing import publish

        return publish(self._checked, Path(path))

    def template(self, path: FilePath, data: Any = None) -> None:
        """Write the `.xlsx` workbook to fill in. Tables in `data` are left out of it, and supply its keys."""
        from clsc.authoring.template import write_template

        write_template(self._located(), Path(path), data, MAX_KEYS)

    def _repr_markdown_(self) -> str:
        from clsc.authoring.publishing import as_markdown

        return as_markdown(self._checked)

    def _tables(self, data: Any) -> Tables:
        from clsc.compiler.tables.catalogue import Tables

        return Tables(self._located(), data)

    def _located(self) -> CheckedModel:
        """Paths stay as the caller wrote them, for messages, until they would lead somewhere else."""
        model, home = self._checked.model, self._loaded_in
        if home and not _is_current(home):
            model.folder = replace(model.folder, path=home / model.folder.path)
            for source in {read.table.span.source for read in model.reads}:
                source.folder = source.folder and home / source.folder
        return model

    def _choose(
        self,
        log: Log,
        params: Mapping[str, Any] | None,
        scenario: str | None,
        objective: str | None,
        changes: str | Sequence[str],
        fix: Mapping[str, FilePath] | None,
    ) -> tuple[list[Stage], list[Change | Supplied]]:
        model = self._checked.model
        return choices.stages(model, objective), [
            *choices.scenario(model, scenario),
            *choices.supplied(model, params),
            *self._checked.changes([changes] if isinstance(changes, str) else changes or (), log),
            *(each for name, path in (fix or {}).items() for each in choices.fixed_at_result(model, name, Path(path))),
        ]


def _is_current(folder: Path) -> bool:
    try:
        return Path.cwd() == folder
    except OSError:
        return False


def check_max_keys(max_keys: int) -> None:
    if not isinstance(max_keys, numbers.Real) or not max_keys >= 1:
        raise usage_error(f"the limit on keys must be 1 or more, not {max_keys!r}")


def build(
    model: CheckedModel,
    tables: Tables,
    stages: Sequence[Stage],
    applied: Sequence[Change | Supplied],
    max_keys: int,
    log: Log,
    started: float,
) -> Problem:
    """The last step of `compile`, which a study repeats for each run."""
    from clsc.compiler.build import build_program
    from clsc.compiler.evaluation.data import Data

    evaluated = Data(model, tables, applied, max_keys, log)
    return Problem(evaluated, build_program(evaluated, stages), time.monotonic() - started)


class Problem:
    """A model with its data, from `Model.compile`. It can be solved any number of times."""

    def __init__(self, data: Data, program: Program, compiling: float) -> None:
        self._data = data
        self._program = program
        self._compiling = compiling
        self._waited = 0.0
        """How long the caller of the next `solve` has been waiting already."""
        self._exposed = False
        self._explained = True
        """Whether to look for the cause if it has no answer."""

    @property
    def warnings(self) -> list[Diagnostic]:
        return self._data.log.diagnostics

    @property
    def linopy(self) -> LinopyModel:
        """The first stage. Variables and constraints added to it, and bounds changed, hold in `solve`."""
        if not self._exposed:
            from clsc.compiler.linopy_bridge import label_flat_dimensions

            label_flat_dimensions(self._lowered, self._program)
            self._exposed = True
        return self._lowered

    @cached_property
    def _lowered(self) -> LinopyModel:
        from clsc.compiler.linopy_bridge import lower

        return lower(self._program)

    def _read_back(self) -> tuple[Milp, Program]:
        from clsc.compiler.program.milp import read_back

        return read_back(self._lowered, self._program, self._exposed)

    def solve(
        self,
        time_limit: float | None = None,
        gap: float = DEFAULT_GAP,
        *,
        method: str = "auto",
        solver: str = "highs",
        options: Mapping[str, Any] | None = None,
        threads: int | None = None,
        seed: int | None = None,
        progress: bool | None = None,
    ) -> Solution:
        """Solve and verify. Progress is shown if standard error is a terminal, unless `progress` says otherwise."""
        return self._solve(Settings(time_limit, gap, method, solver, options or {}, threads, seed), progress)

    def _solve(
        self, settings: Settings, progress: bool | None, begin: Callable[[Milp, Program, Clock], Any] | None = None
    ) -> Solution:
        """`begin` is called when the clock has started, and may give a point to start from."""
        started = time.monotonic()

        from clsc.backends import pipeline
        from clsc.backends.core.clock import Clock

        pipeline.prepare(settings)
        milp, program = self._read_back()
        lowering = time.monotonic() - started
        clock, self._waited = Clock(settings.time_limit, self._waited + lowering), 0.0
        start, compiling = begin and begin(milp, program, clock), self._compiling + lowering
        return pipeline.solve(self._data, milp, program, settings, clock, progress, compiling, start, self._explained)

    def export(self, path: FilePath) -> list[Diagnostic]:
        """Write the first stage as `.lp` or `.mps`. Returns warnings about what the format can't hold."""
        from clsc.backends.solvers.lp_mps import export

        log = Log()
        export(*self._read_back(), Path(path), log)
        return log.diagnostics

    def _check(self, settings: Settings) -> tuple[dict[str, int], list[Diagnostic]]:
        """All that `solve` does, up to and including loading the solver. Gives the size and the warnings."""
        from clsc.backends import pipeline

        pipeline.check_settings(settings)
        milp, program = self._read_back()
        log = Log(self.warnings)
        pipeline.warn_of_contradictions(program, log)
        return pipeline.load(milp, program), log.diagnostics
