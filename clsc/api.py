"""The Python interface: `Model` and `Problem`, which wrap the steps of `pipeline`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clsc import pipeline
from clsc.backends.settings import DEFAULT_GAP, Settings
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Diagnostic, usage_error
from clsc.dsl.folder import Folder
from clsc.dsl.model import Supplied, Variable
from clsc.dsl.source import Source
from clsc.keywords import Fixings, Tables, Texts
from clsc.options import MAX_KEYS, CompileOptions, FilePath, SolveRequest, start_of
from clsc.public_errors import without_internals

if TYPE_CHECKING:
    from linopy import Model as LinopyModel

    from clsc.backends.results.model_data import MemberIndex
    from clsc.backends.results.named_values import SeriesOrFloat
    from clsc.backends.solution import Solution
    from clsc.compiler.compiled import Compiled
    from clsc.compiler.indexing.date_keys import DateKeys
    from clsc.studies.stochastic.solving import StochasticModel


@without_internals
def load(path: FilePath, *, allow_outside: bool = False) -> Model:
    """Read and check a `.clsc` file, or the bundled model of that name. No data is read yet."""
    return Model(pipeline.check_file(os.fspath(path), allow_outside))


@without_internals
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

    @without_internals
    def compile(
        self,
        data: Tables | None = None,
        params: Mapping[str, object] | None = None,
        scenario: str | None = None,
        *,
        objective: str | None = None,
        changes: Texts = (),
        fix: Fixings | None = None,
        add: Texts | None = (),
        drop: Texts | None = (),
        max_keys: int = MAX_KEYS,
        dates: bool = False,
    ) -> Problem:
        """Evaluate the model on its data. The scenario applies first, then `params`, `changes` and `fix`.

        With `dates`, keys that are dates come back as dates, and not as text.
        """
        checked = checked_of(self)
        fixed = by_variable(checked, fix)
        chosen = CompileOptions.of(checked, data, params, scenario, objective, changes, fixed, max_keys, add, drop)
        date_keys = _date_keys(chosen) if dates else None
        compiled = pipeline.compile(checked, chosen)
        if checked.model.outcomes is None:
            return Problem(compiled, date_keys)

        from clsc.studies.stochastic.solving import StochasticModel

        return Problem(compiled, date_keys, StochasticModel(checked, replace(chosen, tables=compiled.data.tables)))

    @without_internals
    def solve(
        self,
        data: Tables | None = None,
        params: Mapping[str, object] | None = None,
        scenario: str | None = None,
        *,
        objective: str | None = None,
        changes: Texts = (),
        fix: Fixings | None = None,
        add: Texts | None = (),
        drop: Texts | None = (),
        max_keys: int = MAX_KEYS,
        dates: bool = False,
        time_limit: float | None = None,
        gap: float = DEFAULT_GAP,
        method: str = "auto",
        solver: str = "highs",
        options: Mapping[str, object] | None = None,
        threads: int | None = None,
        seed: int | None = None,
        progress: bool | None = None,
        start: FilePath | Solution | None = None,
        output: FilePath | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        fresh: bool = False,
    ) -> Solution:
        """Compile and solve. Takes the arguments of `compile` and of `Problem.solve`.

        `output`, `jobs`, `scheduler` and `fresh` are only for a model with outcomes, which may be solved as a study.
        """
        checked = checked_of(self)
        for name, value in {"output": output, "jobs": jobs, "scheduler": scheduler, "fresh": fresh or None}.items():
            if value is not None and checked.model.outcomes is None:
                raise TypeError(f"solve() takes the keyword argument {name!r} only for a model with outcomes")
        fixed = by_variable(checked, fix)
        chosen = CompileOptions.of(checked, data, params, scenario, objective, changes, fixed, max_keys, add, drop)
        settings = Settings(time_limit, gap, method, solver, options or {}, threads, seed)
        request = SolveRequest(settings, progress, start=start_of(start))
        date_keys = _date_keys(chosen) if dates else None
        if checked.model.outcomes is None:
            compiled = pipeline.compile(checked, chosen)
            solution = pipeline.result(pipeline.solve(compiled, replace(request, spent=compiled.seconds)))
        else:
            solution = _solve_stochastic(checked, chosen, request, output, jobs, scheduler, fresh)
        return _with_dates(solution, date_keys)

    @without_internals
    def export(self, path: FilePath) -> list[Diagnostic]:
        """Write the nomenclature and equations as `.tex` or `.md`. Returns warnings about what the format lacks."""
        from clsc.authoring.publishing import publish

        return publish(self._checked, Path(path))

    @without_internals
    def template(self, path: FilePath, data: Tables | None = None) -> None:
        """Write the `.xlsx` workbook to fill in. Tables in `data` are left out of it, and supply its keys."""
        from clsc.authoring.template import write_template

        write_template(checked_of(self).model, Path(path), data, MAX_KEYS)

    def _repr_markdown_(self) -> str:
        from clsc.authoring.publishing import as_markdown

        return as_markdown(self._checked)


def by_variable(checked: Checked, fix: Any) -> Any:
    """What `fix` says of each variable. A whole solution stands for its design.

    That is the first decisions of a model with outcomes, and the integer variables of any other.
    """
    from clsc.backends.solution import Solution

    if not isinstance(fix, Solution):
        return fix
    model = checked.model
    variables = (each for each in model.declarations.values() if isinstance(each, Variable) and not each.internal)
    design = list(model.first) if model.outcomes else [each.name for each in variables if each.kind != "continuous"]
    if not design:
        decisions = "first decisions" if model.outcomes else "integer variables"
        message = f"a whole solution fixes the {decisions}, and this model has none"
        raise usage_error(message, 'Name the variables to fix, as in {"size": solution}.')
    return dict.fromkeys(design, fix)


def _date_keys(chosen: CompileOptions) -> DateKeys:
    from clsc.compiler.indexing.date_keys import DateKeys

    return DateKeys([chosen.data, *(each.value for each in chosen.lasting().changes if isinstance(each, Supplied))])


def _with_dates(solution: Solution, dates: DateKeys | None) -> Solution:
    from clsc.backends.solution import with_dates

    return with_dates(solution, dates)


def _solve_stochastic(
    checked: Checked,
    chosen: CompileOptions,
    request: SolveRequest,
    output: FilePath | None,
    jobs: int | None,
    scheduler: str | None,
    fresh: bool,
) -> Solution:
    from clsc.backends.reports.files import check_destination
    from clsc.studies.config import RunConfig
    from clsc.studies.stochastic.solving import StochasticModel

    folders = [] if output is None else [Path(output)]
    if folders and folders[0].suffix:
        raise usage_error(f"`output` is a folder, and {output} is a file", "For a file, call `solution.write`.")
    model, progress = StochasticModel(checked, chosen), request.progress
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

    def __init__(self, compiled: Compiled, dates: DateKeys | None, stochastic: StochasticModel | None = None) -> None:
        self._compiled, self._dates = compiled, dates
        self._unforeseen = stochastic if stochastic and stochastic.has_regret else None
        """Set while a `regret` lacks its foresight, which is solved for at the first need."""

    def _with_foresight(self, settings: Settings, progress: bool | None) -> Compiled:
        from clsc.studies.config import RunConfig

        assert self._unforeseen is not None
        return self._unforeseen.compile(settings, RunConfig(progress=progress))

    @property
    def warnings(self) -> list[Diagnostic]:
        return self._compiled.warnings

    @without_internals
    def set(self, name: str) -> MemberIndex:
        """A set's members in their order: an Index, or a MultiIndex if they have several positions."""
        from clsc.backends.results.model_data import ModelData

        return ModelData(self._compiled.data).set(name, self._dates)

    @without_internals
    def param(self, name: str) -> SeriesOrFloat:
        """A parameter as the model uses it, with its defaults and changes. It is NaN where it has no value."""
        from clsc.backends.results.model_data import ModelData

        return ModelData(self._compiled.data).parameter(name, self._dates)

    @property
    @without_internals
    def linopy(self) -> LinopyModel:
        """The first stage. Variables and constraints added to it, and bounds changed, hold in `solve`."""
        if self._unforeseen:
            self._compiled, self._unforeseen = self._with_foresight(Settings(), None), None
        return self._compiled.editable()

    @without_internals
    def solve(
        self,
        time_limit: float | None = None,
        gap: float = DEFAULT_GAP,
        *,
        method: str = "auto",
        solver: str = "highs",
        options: Mapping[str, object] | None = None,
        threads: int | None = None,
        seed: int | None = None,
        progress: bool | None = None,
        start: FilePath | Solution | None = None,
    ) -> Solution:
        """Solve and verify, from the earlier answer `start` if there is one.

        Progress is shown if standard error is a terminal, unless `progress` says otherwise.
        """
        settings = Settings(time_limit, gap, method, solver, options or {}, threads, seed)
        request = SolveRequest(settings, progress, start=start_of(start))
        compiled = self._with_foresight(settings, progress) if self._unforeseen else self._compiled
        return _with_dates(pipeline.result(pipeline.solve(compiled, request)), self._dates)

    @without_internals
    def export(self, path: FilePath) -> list[Diagnostic]:
        """Write the first stage as `.lp` or `.mps`. Returns warnings about what the format can't hold."""
        from clsc.backends.solvers.lp_mps import export

        return export(self._compiled, Path(path))
