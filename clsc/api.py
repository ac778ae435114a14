"""The Python interface: `Model` and `Problem`, which wrap the steps of `pipeline`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clsc import pipeline
from clsc.backends.settings import DEFAULT_GAP, Settings
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Diagnostic, usage_error
from clsc.dsl.folder import Folder
from clsc.dsl.source import Source
from clsc.options import MAX_KEYS, CompileOptions, FilePath, SolveRequest

if TYPE_CHECKING:
    from linopy import Model as LinopyModel

    from clsc.backends.solution import Solution
    from clsc.compiler.compiled import Compiled
    from clsc.studies.stochastic.solving import StochasticModel


def load(path: FilePath, *, allow_outside: bool = False) -> Model:
    """Read and check a `.clsc` file, or the bundled model of that name. No data is read yet."""
    return Model(pipeline.check_file(os.fspath(path), allow_outside))


def parse(text: str, *, folder: FilePath = ".", allow_outside: bool = False) -> Model:
    """Check a model given as text. Its tables and includes are looked for in `folder`."""
    return Model(pipeline.check(Source("<text>", text), Folder(Path(folder).absolute(), allow_outside)))


class Model:
    """A checked model, from `load` or `parse`. It can be compiled any number of times."""

    def __init__(self, checked: Checked) -> None:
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
        fix: Mapping[str, FilePath | Solution] | None = None,
        max_keys: int = MAX_KEYS,
    ) -> Problem:
        """Evaluate the model on its data. The scenario applies first, then `params`, `changes` and `fix`."""
        checked = checked_of(self)
        options = CompileOptions.of(checked, data, params, scenario, objective, changes, fix, max_keys)
        compiled = pipeline.compile(checked, options)
        if checked.model.outcomes is None:
            return Problem(compiled)

        from clsc.studies.stochastic.solving import StochasticModel

        return Problem(compiled, stochastic=StochasticModel(checked, replace(options, tables=compiled.data.tables)))

    def solve(
        self, data: Any = None, params: Mapping[str, Any] | None = None, scenario: str | None = None, **options: Any
    ) -> Solution:
        """Compile and solve. Takes the arguments of `compile` and of `Problem.solve`.

        A model with outcomes also takes `output`, `jobs`, `scheduler` and `fresh`, for those solved as a study.
        """
        own = {name: options.pop(name) for name in ("objective", "changes", "fix", "max_keys") if name in options}
        if (checked := checked_of(self)).model.outcomes:
            return _solve_stochastic(checked, CompileOptions.of(checked, data, params, scenario, **own), **options)
        compiled = self.compile(data, params, scenario, **own)._compiled
        return Problem(compiled, compiled.seconds).solve(**options)

    def export(self, path: FilePath) -> list[Diagnostic]:
        """Write the nomenclature and equations as `.tex` or `.md`. Returns warnings about what the format lacks."""
        from clsc.authoring.publishing import publish

        return publish(self._checked, Path(path))

    def template(self, path: FilePath, data: Any = None) -> None:
        """Write the `.xlsx` workbook to fill in. Tables in `data` are left out of it, and supply its keys."""
        from clsc.authoring.template import write_template

        write_template(checked_of(self).model, Path(path), data, MAX_KEYS)

    def _repr_markdown_(self) -> str:
        from clsc.authoring.publishing import as_markdown

        return as_markdown(self._checked)


def _solve_stochastic(
    checked: Checked,
    chosen: CompileOptions,
    *,
    output: FilePath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: bool | None = None,
    options: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Solution:
    from clsc.backends.reports.files import check_destination
    from clsc.studies.config import RunConfig
    from clsc.studies.stochastic.solving import StochasticModel

    folders = [] if output is None else [Path(output)]
    if folders and folders[0].suffix:
        raise usage_error(f"`output` is a folder, and {output} is a file", "For a file, call `solution.write`.")
    request, model = (
        SolveRequest(Settings(options=options or {}, **settings), progress),
        StochasticModel(checked, chosen),
    )
    if model.goes_apart(jobs is not None or scheduler is not None):
        return model.solve(request, RunConfig(folders, jobs, scheduler, progress, fresh=fresh))
    for folder in folders:
        check_destination(folder)
    solution = model.solve(request, RunConfig((), jobs, scheduler, progress, fresh=fresh))
    for folder in folders:
        solution.write(folder)
    return solution


def checked_of(model: Model) -> Checked:
    """For the pipeline. Paths stay as the caller wrote them, for messages, until they would lead somewhere else."""
    checked, home = model._checked.model, model._loaded_in
    if home and not _is_current(home):
        checked.folder = replace(checked.folder, path=home / checked.folder.path)
        for source in {read.table.span.source for read in checked.reads}:
            source.folder = source.folder and home / source.folder
    return model._checked


def _is_current(folder: Path) -> bool:
    try:
        return Path.cwd() == folder
    except OSError:
        return False


class Problem:
    """A model with its data, from `Model.compile`. It can be solved any number of times."""

    def __init__(self, compiled: Compiled, spent: float = 0.0, stochastic: StochasticModel | None = None) -> None:
        self._compiled, self._spent = compiled, spent
        self._unforeseen = stochastic if stochastic and stochastic.has_regret else None
        """Set while a `regret` lacks its foresight, which is solved for at the first need."""

    def _with_foresight(self, settings: Settings, progress: bool | None) -> Compiled:
        from clsc.studies.config import RunConfig

        assert self._unforeseen is not None
        return self._unforeseen.compile(settings, RunConfig(progress=progress))

    @property
    def warnings(self) -> list[Diagnostic]:
        return self._compiled.warnings

    @property
    def linopy(self) -> LinopyModel:
        """The first stage. Variables and constraints added to it, and bounds changed, hold in `solve`."""
        if self._unforeseen:
            self._compiled, self._unforeseen = self._with_foresight(Settings(), None), None
        return self._compiled.editable()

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
        settings = Settings(time_limit, gap, method, solver, options or {}, threads, seed)
        compiled = self._with_foresight(settings, progress) if self._unforeseen else self._compiled
        return pipeline.result(pipeline.solve(compiled, SolveRequest(settings, progress, self._spent)))

    def export(self, path: FilePath) -> list[Diagnostic]:
        """Write the first stage as `.lp` or `.mps`. Returns warnings about what the format can't hold."""
        from clsc.backends.solvers.lp_mps import export

        return export(self._compiled, Path(path))
