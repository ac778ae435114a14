"""What all the runs of a study share: the checked model, its tables and the options.

The text is parsed and the tables are read once, here. Workers get both, and open no file.
"""

from __future__ import annotations

import io
import math
import pickle
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from clsc import pipeline
from clsc.backends.settings import Settings
from clsc.compiler.tables.catalogue import TableProvider, Tables
from clsc.dsl import choices
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import ClscError, Diagnostic, Log
from clsc.dsl.model import Change, CheckedModel, Read, Supplied
from clsc.dsl.row_edits import edited
from clsc.options import CompileOptions
from clsc.studies import criteria, digests, foresight, probes
from clsc.studies.grid import checked_changes
from clsc.studies.runs import Run
from clsc.studies.subproblems import Subproblems

if TYPE_CHECKING:
    from clsc.compiler.compiled import Compiled
    from clsc.compiler.tables.contents import Contents


class _ReadTables:
    """A `TableProvider` with the contents and without their sources, which another machine may not have."""

    def __init__(self, model: CheckedModel, tables: TableProvider) -> None:
        self.files: set[Path] = set()
        self._found: dict[Read, Contents | list[Diagnostic]] = {}
        for read in model.reads:
            try:
                self._found[read] = tables.contents(read)
            except ClscError as error:
                # A scenario may replace all that this table would give.
                self._found[read] = error.diagnostics
        # A table that changed since it was read has no fingerprint, and must match no earlier study.
        names = (read.table.text for read, found in self._found.items() if not isinstance(found, list))
        self._fingerprints = {name: uuid.uuid4().hex for name in names} | tables.fingerprints()

    def contents(self, read: Read) -> Contents:
        if isinstance(found := self._found[read], list):
            raise ClscError(found)
        return found

    def fingerprints(self) -> dict[str, str]:
        return dict(self._fingerprints)


class _Portable(pickle.Pickler):
    """A pickler for workers on any system. Linux can't make a `WindowsPath`, nor Windows a `PosixPath`."""

    def reducer_override(self, value: Any) -> Any:
        return (_path, (value.as_posix(),)) if isinstance(value, PurePath) else NotImplemented


def _path(text: str) -> Path:
    return Path(text)


class Inputs:
    """The part of a study that is pickled for its workers."""

    def __init__(
        self,
        checked: Checked,
        settings: Settings,
        options: CompileOptions,
        traded: Sequence[criteria.TradedObjective] = (),
    ) -> None:
        self.settings, self.traded, self._checked = settings, traded, checked
        limit = settings.time_limit
        self.time_limit = None if limit is None or limit == math.inf else float(limit)
        """The time limit as a stored result holds it."""
        tables = options.tables or Tables(checked.model, options.data)
        self._tables = _ReadTables(checked.model, tables)
        self._options = replace(options.lasting(), data=None, tables=self._tables)
        self.files = [str(path) for path in (*tables.files, *options.results)]
        """The paths that it read."""

    @staticmethod
    def of(
        checked: Checked, settings: Settings, traded: Sequence[criteria.TradedObjective] = (), **compiling: Any
    ) -> Inputs:
        """`compiling` is as for `Model.compile`."""
        if traded:
            checked = replace(checked, diagnostics=checked.warnings(objective_chosen=True))
        return Inputs(checked, settings, CompileOptions.of(checked, **compiling), traded)

    def __getstate__(self) -> bytes:
        own = {name: value for name, value in vars(self).items() if name != "subproblems"}
        _Portable(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(own)
        return packed.getvalue()

    def __setstate__(self, packed: bytes) -> None:
        vars(self).update(pickle.loads(packed))

    @cached_property
    def subproblems(self) -> Subproblems:
        """For a model with outcomes. Each process has its own, since it keeps the data that the outcomes share."""
        return Subproblems(self._checked.model, self._options)

    def compile(self, run: Run, settings: Settings | None = None) -> Compiled:
        """With `settings`, the foresight that a `regret` needs is solved for first."""
        if run.subproblem:
            return self.subproblems.compile(run.subproblem)
        checked, options, log = self._checked, self._options, Log(self._options.warnings)
        varied = checked_changes(checked, run.changes, log)
        changes = [*choices.scenario(checked.model, run.scenario), *options.changes, *varied]
        edits = unprobed = replace(options.edits, scenario=run.scenario or options.edits.scenario)
        if run.probe:
            edits = probes.with_rows(checked, edits, run.probe, log)
            changes += probes.fixed_at(checked.model, run.probe.kept) if run.probe.kept else []
        if run.aim:
            model, stages = criteria.aimed(checked.model, self.traded, run.aim)
            checked, options = replace(checked, model=model), replace(options, stages=stages)
        options = replace(options, changes=changes, edits=unprobed, warnings=log.diagnostics)
        if settings and checked.model.outcomes:
            # Foresight keeps to neither a front's limits nor a question's rows, so all runs count from one best.
            options = foresight.in_this_process(self._checked.model, edited(checked.model, edits), options, settings)
        return pipeline.compile(checked, replace(options, edits=edits))

    def dry_run(self, samples: Iterable[Run], inspect: Callable[[Compiled], object]) -> list[Diagnostic]:
        """Raises a fault that is not due to any one run's values. Else gives the warnings of a run that compiles.

        `inspect` is given that run.
        """
        from clsc.backends import preflight

        preflight.check_settings(self.settings)
        shared: list[Diagnostic] | None = None
        for run in samples:
            try:
                compiled = self.compile(run)
            except ClscError as error:
                shared = [each for each in error.diagnostics if shared is None or each in shared]
                if not shared:
                    return self._options.warnings
            else:
                inspect(compiled)
                return compiled.warnings
        raise ClscError(shared or [])

    def fingerprints(self) -> dict[str, str]:
        """All that an answer depends on, by the words in which a change to it is told."""
        aims = [stage.name for stage in self._options.stages], [(each.name, each.sense) for each in self.traded]
        changes = [*map(_hashed, self._options.changes), *self._options.edits.texts(self._checked.model)]
        return {
            "the model": digests.of_value([source.text for source in self._checked.model.sources]),
            **{f"the table `{name}`": found for name, found in self._tables.fingerprints().items()},
            "the values that are set or fixed": digests.of_value(changes),
            "the objectives": digests.of_value(aims),
            "the solver's settings": digests.of_settings(self.settings),
        }


def _hashed(change: Change | Supplied) -> Any:
    if isinstance(change, Change):
        return change.span.source.text, change.span.start
    value = change.value
    # The `repr` of an array leaves out its middle.
    if hasattr(value, "dims"):
        value = value.to_dict()
    elif hasattr(value, "to_list") and hasattr(getattr(value, "index", None), "names"):
        value = list(value.index.names), value.index.to_list(), value.to_list()
    elif getattr(value, "shape", ()):
        value = list(value)
    elif isinstance(value, np.ndarray) and value.dtype.kind == "f" and float(np.array2string(value)) != value:
        # It rounds, too.
        value = value.item()
    given = change.value
    levels = getattr(given, "nlevels", 1) > 1
    names = list(given.names) if levels and any(given.names) else None
    # An ordered categorical, or a polars Enum, gives a set its order.
    dtypes: Any = given.dtypes if levels else [getattr(given, "dtype", None)]
    orders = [list(each.categories) for each in dtypes if getattr(each, "ordered", type(each).__name__ == "Enum")]
    # Only where there are any, so that stored studies keep their digests.
    return (change.target, value, names, orders) if names or orders else (change.target, value)
