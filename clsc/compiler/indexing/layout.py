"""How a block's keys are labelled: one dimension for each plain set, or one flat dimension if sparse."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clsc.common.arrays import Integers
from clsc.compiler.indexing.date_keys import DateKeys
from clsc.compiler.indexing.keys import Keys, KeyTable
from clsc.compiler.indexing.members import Members, Root
from clsc.dsl import tree
from clsc.dsl.model import CheckedModel, SetDeclaration
from clsc.dsl.uncertain_tree import OutcomeSet

_RESERVED = {"labels", "lower", "upper", "coeffs", "vars", "const", "sign", "rhs", "scaling", "solution", "dual"}
_MOST_DIMENSIONS = 63
"""numpy has 64, and linopy takes one for the terms. A domain with more is laid out flat, as a sparse one is."""


@dataclass(frozen=True)
class Layout:
    """The keys of a block of rows or columns, with the dimension names that label them in xarray and pandas."""

    keys: Keys
    names: tuple[str, ...]
    """A name for each position of the key."""
    flat: str | None = None
    """The one dimension of a sparse domain."""

    @staticmethod
    def numbered(dimension: str, size: int) -> Layout:
        """For a block of the compiler's own, whose keys mean nothing to the user."""
        return Layout(Keys((KeyTable.whole(Root(np.arange(size))),)), (dimension,))

    @property
    def dimensions(self) -> tuple[str, ...]:
        return (self.flat,) if self.flat else self.names

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.keys.size,) if self.flat else tuple(map(len, self.keys.factors))

    def indexes(self, dates: DateKeys | None = None) -> dict[str, Any]:
        if self.flat:
            return {self.flat: pd.RangeIndex(self.keys.size, name=self.flat)}
        tables = zip(self.names, self.keys.factors, strict=True)
        return {name: pd.Index(_labels(table.columns[0], dates), name=name) for name, table in tables}

    def coordinates(self, dates: DateKeys | None = None) -> dict[str, tuple[str, Any]]:
        """The member at each position along a flat dimension."""
        if not self.flat:
            return {}
        columns = zip(self.names, self.keys.columns(), strict=True)
        return {name: (self.flat, _labels(each, dates)) for name, each in columns}

    def index(self, dates: DateKeys | None = None) -> Any:
        """All keys, as the index of a Series."""
        columns = self.keys.columns()
        if len(columns) == 1:
            return pd.Index(_labels(columns[0], dates), name=self.names[0])
        levels: list[Any] = [dates.labels(each.root) if dates else each.root.labels for each in columns]
        codes: list[Any] = [each.codes for each in columns]
        return pd.MultiIndex(levels, codes, names=self.names).remove_unused_levels()

    def key_lists(self, positions: Integers, dates: DateKeys | None = None) -> list[list[Any]]:
        columns = [_labels(column, dates).tolist() for column in self.keys.columns(positions)]
        return list(map(list, zip(*columns, strict=True))) if columns else [[] for _ in positions]


def _labels(column: Members, dates: DateKeys | None) -> Any:
    """A column's members. Dates among them are text, unless there are `dates`."""
    return dates.labels(column.root)[column.codes] if dates else column.labels


def of_set(model: CheckedModel, declared: SetDeclaration, keys: Keys) -> Layout:
    """A set's own members, with each position named after the set that it runs over."""
    source = declared.within or declared.definition
    if len(declared.positions) == 1:
        return Layout(keys, _primed([declared.name]))
    names = _set_names(model, source) if source else [None] * len(declared.positions)
    return Layout(keys, _primed(name or root.name or "key" for name, root in zip(names, keys.roots, strict=True)))


def _set_names(model: CheckedModel, node: tree.SetNode) -> list[str | None]:
    """The named set at each position of a set expression, where there is one."""
    if isinstance(node, OutcomeSet) and model.outcomes:
        return [name for name, _ in _positions(model, model.outcomes.domain)]
    if isinstance(node, tree.SetProduct):
        return [name for factor in node.factors for name in _set_names(model, factor)]
    if isinstance(node, tree.Slice):
        return _set_names(model, node.set)[len(node.prefix) :]
    if isinstance(node, tree.SetBuilder) and len(node.positions) > 1:
        return [name for name, _ in _positions(model, node.domain)]
    if isinstance(node, tree.SetName):
        declared = model.declarations[node.name]
        assert isinstance(declared, SetDeclaration)
        source = declared.within or declared.definition
        return _set_names(model, source) if source and len(node.positions) > 1 else [node.name]
    return [None] * len(node.positions)


def _positions(model: CheckedModel, domain: tree.Domain) -> list[tuple[str | None, str | None]]:
    """The set and the index at each position of a domain, where they have names."""
    sets: dict[str, str | None] = {}
    for binder in domain.binders:
        for node, name in zip(binder.key, _set_names(model, binder.set), strict=True):
            if isinstance(node, tree.Index) and node.name in binder.binds:
                sets.setdefault(node.name, name)
    own_index = {name: index for index, name in reversed(model.indices.items())}
    return [(name, own_index.get(name or "") if index[0] == "#" else index) for index, name in sets.items()]


def _primed(names: Iterable[str]) -> tuple[str, ...]:
    result: list[str] = []
    for name in names:
        if name in _RESERVED or name.startswith("_"):
            name += "_"
        while name in result:
            name += "'"
        result.append(name)
    return tuple(result)


def key_names(model: CheckedModel, domain: tree.Domain) -> list[tuple[str, str]]:
    """The two names by which each position is known: its set's, and its index's."""
    positions = _positions(model, domain)
    by_set = _primed(name or index or "key" for name, index in positions)
    return list(zip(by_set, _primed(index or name or "key" for name, index in positions), strict=True))


class Layouts:
    """The maker of a model's layouts. One dimension name means one list of keys, so xarray aligns only like things."""

    def __init__(self, model: CheckedModel) -> None:
        self._model = model
        self._dimensions: dict[str, Keys] = {}
        self._flat: list[str] = []

    def of(self, owner: str, domain: tree.Domain, keys: Keys) -> Layout:
        names = key_names(self._model, domain)
        unrestricted = domain.condition is None and not any(binder.set.free for binder in domain.binders)
        plain = len(keys.factors) == len(names) == sum(len(binder.key) for binder in domain.binders)
        if unrestricted and plain and len(names) <= _MOST_DIMENSIONS:
            tables = zip(names, keys.factors, strict=True)
            return Layout(keys, tuple(self._claim(name, Keys((table,))) for (name, _), table in tables))
        sets = [binder.set.name for binder in domain.binders if isinstance(binder.set, tree.SetName)]
        binds_all = all(len(binder.binds) == len(binder.key) for binder in domain.binders)
        whole = unrestricted and binds_all and len(sets) == len(domain.binders)
        flat = next((name for name in self._flat if _same(keys, self._dimensions[name])), None)
        if flat is None:
            flat = self._claim(_primed(["_".join(sets) if whole else f"{owner}_key"])[0], keys)
            self._flat.append(flat)
        return Layout(keys, tuple(index for _, index in names), flat)

    def _claim(self, name: str, keys: Keys) -> str:
        while not _same(self._dimensions.setdefault(name, keys), keys):
            name += "_"
        return name


def _same(left: Keys, right: Keys) -> bool:
    return left is right or (
        [len(table.roots) for table in left.factors] == [len(table.roots) for table in right.factors]
        and all(
            one is other or np.array_equal(one.labels, other.labels)
            for first, second in zip(left.factors, right.factors, strict=True)
            for one, other in zip(first.columns, second.columns, strict=True)
        )
    )
