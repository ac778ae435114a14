"""What a caller asks of the pipeline: `CompileOptions` for compiling, and a `SolveRequest` for solving."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clsc.backends.results import schema
from clsc.backends.settings import Settings
from clsc.dsl import choices, row_edits
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Diagnostic, Log, usage_error
from clsc.dsl.model import Change, CheckedModel, RowEdits, Stage, Supplied

if TYPE_CHECKING:
    from clsc.backends.core.clock import Clock
    from clsc.backends.results.starts import AnyStart, StoredStart
    from clsc.backends.solution import Solution
    from clsc.common.arrays import Floats
    from clsc.compiler.tables.catalogue import TableProvider

FilePath = str | os.PathLike[str]
Fix = Mapping[str, "FilePath | Solution"]
MAX_KEYS = 50_000_000


@dataclass(frozen=True)
class CompileOptions:
    """The data, the stages and the changes to compile a model with. `of` makes them from the user's words."""

    data: Any
    stages: Sequence[Stage]
    changes: Sequence[Change | Supplied]
    max_keys: int
    warnings: list[Diagnostic]
    """Those about the text and the changes."""
    tables: TableProvider | None = None
    """Tables that were read already, in place of `data`."""
    foresight: Mapping[str, Floats] = field(default_factory=dict)
    """For `regret`: by its label, an objective's wait-and-see optimum in each outcome."""
    results: Sequence[Path] = ()
    """The files that variables are fixed from."""
    edits: RowEdits = field(default_factory=RowEdits)

    @staticmethod
    def of(
        checked: Checked,
        data: Any = None,
        params: Mapping[str, Any] | None = None,
        scenario: str | None = None,
        objective: str | None = None,
        changes: str | Sequence[str] = (),
        fix: Fix | None = None,
        max_keys: int = MAX_KEYS,
        add: str | Sequence[str] | None = (),
        drop: str | Sequence[str] | None = (),
    ) -> CompileOptions:
        """Checks the arguments of `Model.compile` against the model. No table is read."""
        if not isinstance(max_keys, numbers.Real) or not max_keys >= 1:
            raise usage_error(f"the limit on keys must be 1 or more, not {max_keys!r}")
        model, log = checked.model, Log(checked.warnings(objective_chosen=objective is not None))
        stages = choices.stages(model, objective)
        applied = [
            *choices.scenario(model, scenario),
            *choices.supplied(model, params),
            *checked.changes([changes] if isinstance(changes, str) else changes or (), log),
            *(() if fix is None or (isinstance(fix, Mapping | list | tuple) and not fix) else _fixed(model, fix, log)),
        ]
        results = [Path(each) for each in (fix or {}).values() if isinstance(each, str | os.PathLike)]
        edits = row_edits.check_edits(checked, scenario, add, drop, log)
        options = CompileOptions(data, stages, applied, max_keys, log.diagnostics, results=results, edits=edits)
        # A model with outcomes may be compiled more than once.
        return options.lasting() if model.outcomes else options

    def lasting(self) -> CompileOptions:
        """With supplied values that can be read again and pickled, as a generator or a view can't be."""
        for change in self.changes:
            if isinstance(change, Supplied):
                change.value = _lasting(change.value)
        return self


@dataclass(frozen=True)
class SolveRequest:
    """One solve of a compiled model."""

    settings: Settings
    progress: bool | None = None
    """Whether to show the progress line. With None, it is shown on a terminal."""
    spent: float = 0.0
    """How long the caller has been waiting already, which counts against the time limit."""
    start: AnyStart | None = None
    explain: bool = True
    """Whether to look for the cause if there is no answer."""
    on_clock: Callable[[Clock], object] = lambda _: None
    """Is given the clock when it starts, so that another thread can interrupt the search."""
    through_linopy: bool = True
    """False spares the hand-over, which takes longer than a small solve."""


def start_of(start: FilePath | Solution | None) -> StoredStart | None:
    """What a solve starts from: an earlier result's file or folder, or a solution."""
    if start is None:
        return None

    from clsc.backends.results.earlier import Earlier
    from clsc.backends.results.starts import StoredStart

    return StoredStart.of(Earlier.of(start, "this solution"))


def _lasting(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    kept = not isinstance(value, Iterable) or isinstance(value, str | set | frozenset) or hasattr(value, "shape")
    return value if kept else list(value)


def _fixed(model: CheckedModel, fix: Fix, log: Log) -> Iterator[Supplied]:
    from clsc.backends.results import fixing, fixing_tables
    from clsc.backends.solution import Solution

    example = 'Write {"open": "plan.json"}, or give a solution or a table. Values of your own go in `params`.'
    if not isinstance(fix, Mapping):
        raise usage_error("`fix` must be a mapping from variables to earlier results or tables", example)
    for name, earlier in fix.items():
        variable = choices.variable(model, name)
        if fixing_tables.is_table(earlier):
            yield from fixing_tables.changes(model, variable, earlier)
        elif isinstance(earlier, Solution):
            yield from fixing.changes(model, variable, earlier.to_dict(), "the solution", log)
        elif isinstance(earlier, str | os.PathLike):
            path = Path(earlier)
            try:
                yield from fixing.changes(model, variable, schema.read(path), str(path), log)
            except (AttributeError, KeyError, TypeError, ValueError):
                raise schema.not_a_result(path) from None
        else:
            raise usage_error(f"`{name}` can't be fixed at a value of type {type(earlier).__name__}", example)
