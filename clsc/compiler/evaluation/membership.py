"""The members of a declared set: from a change, its definition, tables, or its subsets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from operator import methodcaller
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clsc.compiler.evaluation import calendar, sets
from clsc.compiler.evaluation.lints import overwrites
from clsc.compiler.evaluation.params import supplied
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys, KeyTable
from clsc.compiler.indexing.members import Members, Root, concatenate, merge_labels
from clsc.compiler.indexing.origins import Origin, Part, Written
from clsc.compiler.indexing.stated_order import in_stated_order
from clsc.compiler.tables.contents import Known
from clsc.compiler.tables.spelling_variants import Filler, merged
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Read, SetDeclaration, Supplied

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data


@dataclass
class Given:
    """A set's members as a source states them, not yet checked against any other set."""

    key: list[Members]
    origin: Origin
    listed: bool = True
    """False for a table with several keys, which names each member many times."""


def evaluate(data: Data, name: str) -> Keys:
    declaration = _declaration(data, name)
    if declaration.within:
        keys = _subset(data, declaration, declaration.within)
    elif declaration.definition and not data.changes_to(name):
        keys = _named(data, data.evaluator.set(declaration.definition), name)
    elif declaration.definition and name not in declaration.positions[0]:
        keys = _replaced(data, declaration, declaration.definition)
    else:
        keys = _root(data, declaration)
    if declaration.definition and not data.changes_to(name):
        # A table can't add to a set that the model defines, but its keys must be members.
        def keys_in(state: Data) -> Keys:
            return keys if state is data else state.set(name)

        for given in _read(data, name, known_roots(data, keys_in)):
            data.place(keys_in, *_rows(given), f"`{name}`")
    return keys


def known_roots(data: Data, keys_in: Callable[[Data], Keys]) -> Known:
    return lambda position: (keys.roots[position] for keys in chain([keys_in(data)], data.earlier(keys_in)))


def _rows(given: Given) -> tuple[list[Members], int, Origin]:
    return given.key, len(given.key[0]), given.origin


def _declaration(data: Data, name: str) -> SetDeclaration:
    declaration = data.model.declarations[name]
    assert isinstance(declaration, SetDeclaration)
    return declaration


def _keys_read(data: Data, read: Read, positions: range, known: Known | None = None) -> Given:
    contents = data.tables.contents(read)
    return Given(*contents.members(positions, known, data.log), contents.is_list(positions))


def _read(data: Data, name: str, known: Known | None) -> list[Given]:
    return [_keys_read(data, read, run, known) for read in data.model.reads for run in read.into.get(name, ())]


def _given(data: Data, declaration: SetDeclaration, known: Known | None = None) -> list[Given]:
    state, node = data, declaration.definition
    if changes := data.changes_to(declaration.name):
        for change, state in changes:
            # A set is replaced as a whole, as if it had one key.
            overwrites.warn(state, change, lambda *_: np.zeros(1, np.int64))
        if isinstance(change, Supplied):
            return [Given(*supplied.set_members(data, change, known))]
        assert isinstance(change.value, tree.SetNode)
        node = change.value
    if node is None:
        return _read(data, declaration.name, known)
    if isinstance(node, tree.SetList):
        # As written and not yet sorted, because a root may take its order from it.
        key = sets.listed_keys(state.evaluator, node, Frame())
    else:
        key = list(sets.table_of(state.evaluator, node).columns)
    return [Given(key, Written(node.span, node, key))]


def _require(given: list[Given], declaration: SetDeclaration) -> list[Given]:
    if not given:
        name = declaration.name
        hint = f"Write `= {{…}}` after it, or fill it from a table: `read table[column] into {name}`."
        raise error_at(declaration.span, f"nothing gives `{name}` its members", hint)
    return given


def _named(data: Data, keys: Keys, name: str) -> Keys:
    """A set of single members that belong to no declared root is a root itself."""
    (root, *others) = keys.roots
    if others or root.name in data.model.declarations:
        return keys
    own = Root(keys.columns()[0].distinct_labels(), name, root.bases)
    return Keys((KeyTable.whole(calendar.in_order(own) if own.bases else own),))


def _sources(data: Data, declaration: SetDeclaration) -> list[tuple[Given, int]]:
    """What gives a root its members, and at which position. `into N, N` is one source, at two."""
    if data.changes_to(declaration.name) or declaration.definition:
        return [(each, 0) for each in _given(data, declaration)]
    sources = []
    for read in data.model.reads:
        runs = read.into.get(declaration.name, [])
        if runs[1:] and not read.wide:
            whole = _keys_read(data, read, range(len(read.keys)))
            sources += [(whole, run.start) for run in runs]
        else:
            sources += [(_keys_read(data, read, run), 0) for run in runs]
    return sources


def _root(data: Data, declaration: SetDeclaration) -> Keys:
    sources = _sources(data, declaration)
    if not sources:
        subsets = {name: _given(data, _declaration(data, name)) for name in dict(declaration.fillers)}
        offered = [(each, place) for name, place in declaration.fillers for each in subsets[name]]
        sources = [(each, place) for each, place in offered if len(each.key) == 1] or offered
        _require([each for each, _ in sources], declaration)
    labels = [each.key[place].distinct_labels() for each, place in sources]
    if len({id(each) for each, _ in sources}) < len(sources):
        labels = _row_by_row(sources)
    root = Members.of(merge_labels(labels), declaration.name).root
    if not root.integer and not all(isinstance(each.origin, Written) for each, _ in sources):
        fillers = [Filler(each.key[place], each.origin, place, each.listed) for each, place in sources]
        root = merged(root, fillers, data.log)
    if not _is_listed_in_text(sources):
        root = calendar.in_order(root)
    if any(each.key[place].root.stated is not None for each, place in sources):
        root = in_stated_order(root, [(each.key[place], each.origin, place) for each, place in sources], data.log)
        root.stated = root.labels
    if not len(root) and not data.changes_to(declaration.name):
        _warn_of_empty_tables(data, declaration)
    return Keys((KeyTable.whole(root),))


def _is_listed_in_text(sources: list[tuple[Given, int]]) -> bool:
    """Whether one list in the model's text gives all the members, and so their order."""
    (given, _), *others = sources
    return not others and len(given.key) == 1 and isinstance(given.origin, Written) and given.origin.node is not None


def _warn_of_empty_tables(data: Data, declaration: SetDeclaration) -> None:
    """Else a sheet that was never filled in would solve as "optimal"."""
    filling = {declaration.name} | {name for name, _ in declaration.fillers if not data.changes_to(name)}
    for read in data.model.reads:
        if filling & read.into.keys():
            message = f"{data.tables.contents(read).title} has no rows, so `{declaration.name}` has no members"
            data.log.warn(read.table.span, message, "Every sum and constraint over it is empty. Fill in the table.")


def _row_by_row(sources: list[tuple[Given, int]]) -> list[np.ndarray]:
    """Where several positions of a tuple fill one root, "first given" goes along each row."""
    labels = []
    for given in {id(each): each for each, _ in sources}.values():
        columns = [given.key[place] for each, place in sources if each is given]
        both = concatenate(columns)
        labels.append(both.root.labels[pd.unique(both.codes.reshape(len(columns), -1).T.ravel())])
    return labels


def _subset(data: Data, declaration: SetDeclaration, within: tree.SetNode) -> Keys:
    def keys_in(state: Data) -> Keys:
        return state.evaluator.set(within)

    whole = keys_in(data)
    title = f"`{within.span.text}`"
    given = _require(_given(data, declaration, known_roots(data, keys_in)), declaration)
    found = [data.place(keys_in, *_rows(each), title) for each in given]
    parts = [_recoded(each.key, whole.roots, places >= 0) for each, places in zip(given, found, strict=True)]
    columns = [concatenate(column) for column in zip(*parts, strict=True)]
    return Keys((KeyTable.of(columns, whole.extents if len(columns) > 1 else ()),))


def _recoded(key: list[Members], roots: tuple[Root, ...], kept: np.ndarray) -> list[Members]:
    rows = None if kept.all() else np.flatnonzero(kept)
    return [Members(root, column.take(rows).codes_in(root)) for column, root in zip(key, roots, strict=True)]


def _replaced(data: Data, declaration: SetDeclaration, definition: tree.SetNode) -> Keys:
    """A derived set keeps its roots when a change gives it other members."""
    (given,) = _given(data, declaration)
    roots = data.evaluator.set(definition).roots
    kept = np.ones(len(given.key[0]), bool)
    own = []
    for place, (root, column) in enumerate(zip(roots, given.key, strict=True)):
        if root.name in data.model.declarations:
            origin = Part(given.origin, first=place)
            kept &= data.place(methodcaller("set", root.name), [column], len(column), origin, root.title) >= 0
            own.append(root)
        else:
            own.append(Root(column.root.labels, column.root.name, root.bases | column.root.bases))
    return _named(data, Keys((KeyTable.of(_recoded(given.key, tuple(own), kept)),)), declaration.name)
