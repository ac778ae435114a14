"""The keys that a table will have, as far as the model's text and the tables at hand settle them.

Files beside the model are not at hand: they are what the workbook will replace.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from clsc.compiler.evaluation.data import Data
from clsc.compiler.indexing.keys import Keys
from clsc.compiler.indexing.members import Members
from clsc.compiler.tables.catalogue import Tables
from clsc.compiler.tables.contents import Contents
from clsc.dsl.diagnostics import ClscError, Log
from clsc.dsl.model import CheckedModel, Parameter, Read, SetDeclaration
from clsc.dsl.tree import SetName, SetNode, SetProduct

MOST_KEYS = 100_000
"""Nobody fills in more rows by hand."""
Key = tuple[str, ...]


class _TablesAtHand(Tables):
    """The inline tables and those that were passed. Any other fails to read, with no message."""

    def contents(self, read: Read) -> Contents:
        if not self.is_passed(read.table.text) and read.table.text not in self.model.tables:
            raise ClscError([])
        return super().contents(read)


class KnownKeys:
    """The members and keys that the model's text and the tables passed settle. What is unknown comes back empty."""

    def __init__(self, model: CheckedModel, passed: Any, max_keys: int) -> None:
        self._model = model
        self._tables = _TablesAtHand(model, passed)
        self._data = Data(model, self._tables, [], max_keys, Log())
        # A fault in a table that was passed must not pass for keys that are unknown.
        for read in model.reads:
            if self.is_passed(read.table.text):
                self._tables.contents(read)

    def is_passed(self, table: str) -> bool:
        return self._tables.is_passed(table)

    def parameters(self, read: Read) -> list[Parameter]:
        return [each for name in read.columns if isinstance(each := self._model.declarations[name], Parameter)]

    def _keys(self, evaluate: Callable[..., Keys], *arguments: Any) -> list[Key] | None:
        with suppress(ClscError):
            if (keys := evaluate(*arguments)).size <= MOST_KEYS:
                return _formatted_keys(keys.columns())
        return None

    def members(self, among: SetNode) -> list[str]:
        keys = None if among.free else self._keys(self._data.evaluator.set, among)
        return list(dict.fromkeys(key[0] for key in keys or ()))

    def rows(self, read: Read) -> list[Key]:
        """The keys to write down, with the header of a wide table last; none if a row would make a member."""
        width = len(read.keys) + read.wide
        if width and read.table.text in self._model.tables:
            with suppress(ClscError):
                return list(dict.fromkeys(_formatted_keys(self._tables.contents(read).members(range(width))[0])))
        if not width or self.fills(read):
            return []
        domains = [self._keys(self._data.keys, name) for name in read.columns]
        rows = list(dict.fromkeys(key for keys in domains for key in keys or ()))
        for name, runs in read.into.items():
            members = set(self._keys(self._data.set, name) or ())
            rows = [key for key in rows if all(key[run.start : run.stop] in members for run in runs)]
        return rows

    def fills(self, read: Read) -> set[int]:
        """The positions at which the table decides who is a member."""
        open_sets = [name for name in read.into if not getattr(self._model.declarations[name], "definition", None)]
        return {place for name in open_sets for run in read.into[name] for place in run}

    def choices(self, read: Read, position: int) -> tuple[str, list[str]]:
        """The set that one position of the key belongs to, and what it may hold, if that is known."""
        runs = [(name, run) for name in read.into for run in read.into[name] if position in run]
        filled = [(SetName(read.table.span, (), name), position - run.start) for name, run in runs]
        names = [name for among, place in filled for name in self._factor(among, place)]
        for parameter in self.parameters(read):
            index, roots = list(parameter.domain.indices.items())[position]
            binder = next(each for each in parameter.domain.binders if index in each.binds)
            place = next(at for at, node in enumerate(binder.key) if getattr(node, "name", "") == index)
            names += [*self._factor(binder.set, place), *(roots if len(roots) == 1 else ())]
        known = (keys for name in names if (keys := self._keys(self._data.set, name)))
        return next(iter(names), ""), [key[0] for key in next(known, [])]

    def _factor(self, among: SetNode | None, position: int) -> list[str]:
        """The sets of single members that hold this position of a set, the smallest first."""
        if isinstance(among, SetName):
            declared = self._model.declarations[among.name]
            assert isinstance(declared, SetDeclaration)
            wider = self._factor(declared.within, position)
            return [among.name, *wider] if len(declared.positions) == 1 else wider
        for factor in among.factors if isinstance(among, SetProduct) else ():
            if position < len(factor.positions):
                return self._factor(factor, position)
            position -= len(factor.positions)
        return []


def _formatted_keys(columns: Sequence[Members]) -> list[Key]:
    return list(zip(*(map(str, column.root.labels[column.codes].tolist()) for column in columns), strict=True))
