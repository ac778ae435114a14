"""What a caller asks of the pipeline: `CompileOptions` for compiling, and a `SolveRequest` for solving."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clsc.backends.results import schema
from clsc.backends.settings import Settings
from clsc.dsl import choices
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Diagnostic, Log, usage_error
from clsc.dsl.model import Change, CheckedModel, Stage, Supplied

if TYPE_CHECKING:
    from clsc.backends.core.clock import Clock
    from clsc.backends.search.warm_start import Start
    from clsc.compiler.tables.catalogue import TableProvider

FilePath = str | os.PathLike[str]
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

    @staticmethod
    def of(
        checked: Checked,
        data: Any = None,
        params: Mapping[str, Any] | None = None,
        scenario: str | None = None,
        objective: str | None = None,
        changes: str | Sequence[str] = (),
        fix: Mapping[str, FilePath] | None = None,
        max_keys: int = MAX_KEYS,
    ) -> CompileOptions:
        """Checks the arguments of `Model.compile` against the model. No table is read."""
        if not isinstance(max_keys, numbers.Real) or not max_keys >= 1:
            raise usage_error(f"the limit on keys must be 1 or more, not {max_keys!r}")
        model, log = checked.model, Log(checked.diagnostics)
        stages = choices.stages(model, objective)
        applied = [
            *choices.scenario(model, scenario),
            *choices.supplied(model, params),
            *checked.changes([changes] if isinstance(changes, str) else changes or (), log),
            *(each for name, path in (fix or {}).items() for each in _fixed_at_result(model, name, Path(path))),
        ]
        return CompileOptions(data, stages, applied, max_keys, log.diagnostics)


@dataclass(frozen=True)
class SolveRequest:
    """One solve of a compiled model."""

    settings: Settings
    progress: bool | None = None
    """Whether to show the progress line. With None, it is shown on a terminal."""
    spent: float = 0.0
    """How long the caller has been waiting already, which counts against the time limit."""
    start: Start | None = None
    explain: bool = True
    """Whether to look for the cause if there is no answer."""
    on_clock: Callable[[Clock], object] = lambda _: None
    """Is given the clock when it starts, so that another thread can interrupt the search."""


def _fixed_at_result(model: CheckedModel, name: str, path: Path) -> list[Supplied]:
    """A result leaves out zeros, so every key is fixed at 0 before those that it lists."""
    span, result = choices.variable(model, name).span, schema.read(path)
    try:
        if name not in result["values"]:
            raise usage_error(f"{path} has no values for `{name}`", f"Its status is {result['status']}.")
        values = result["values"][name]
        if isinstance(values, list):
            values = {tuple(entry["key"]): entry["value"] for entry in values}
    except (KeyError, TypeError):
        raise schema.not_a_result(path) from None
    return [Supplied(name, span, 0), Supplied(name, span, values)]
