"""A variable fixed at the values in a table, whose columns are matched to its key by name, or else in order."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl

from clsc.backends.results import schema
from clsc.compiler.evaluation.params.levels import KeyNames, loosely
from clsc.compiler.indexing.layout import key_names
from clsc.compiler.tables import containers, formats, variable_tables
from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.readers.sources import TableSource
from clsc.dsl import tree
from clsc.dsl.diagnostics import UsageError, count, listing, usage_error
from clsc.dsl.model import CheckedModel, SetDeclaration, Supplied, Variable
from clsc.dsl.source import Cell

_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])")
_ENDS = (("from", "origin", "source"), ("to", "destination", "dest", "target"))
_FRAMES = (pd.DataFrame, pl.DataFrame, pl.LazyFrame)


def is_table(given: Any) -> bool:
    """Whether what was passed in `fix` is a table, and not an earlier result."""
    if not isinstance(given, str | os.PathLike):
        return isinstance(given, _FRAMES)
    path = Path(given)
    if formats.extension(path) not in formats.ALL or path.is_dir():
        return False
    # `--json > plan.txt` makes a result under a table's ending.
    return not (formats.extension(path) in formats.TEXT and _is_result(path))


def _is_result(path: Path) -> bool:
    try:
        schema.read(path)
    except UsageError:
        return False
    return True


def changes(model: CheckedModel, variable: Variable, given: Any) -> list[Supplied]:
    """Every key is fixed at 0, and then those that the table lists at their values."""
    name, span = variable.name, variable.span
    if isinstance(given, _FRAMES):
        title, source = f"the data frame for `{name}`", TableSource(given)
    elif os.path.exists(given):
        title, source = str(Path(given)), containers.source_in(Path(given), Cell(name, span), model.declarations)
    else:
        raise usage_error(f"there is no file {Path(given)} to fix `{name}` from")
    table = variable_tables.read(variable, title, source, partial(_key_columns, model, variable))
    return [Supplied(name, span, 0), Supplied(name, span, table)]


def _key_columns(model: CheckedModel, variable: Variable, header: Sequence[str]) -> list[str]:
    """The column for each position of the key. Those that no name settles take the remaining columns in order."""
    names, aliases = KeyNames(model, variable.name), _aliases(model, variable)
    sets, found = [name for name, _ in names.own], dict[int, int]()

    def loosely_fits(column: str, position: int) -> bool:
        return position in names.positions(column) or loosely(column) in aliases[position]

    def has_fitting_word(column: str, position: int) -> bool:
        return any(loosely_fits(word, position) for word in _WORD.findall(column) if word[1:])

    # Sets before indices, and both as spelt before any likeness: `j` may be the index of another set than `J`.
    _match(header, len(sets), found, lambda column, position: column == names.own[position][0])
    _match(header, len(sets), found, lambda column, position: column == names.own[position][1])
    _match(header, len(sets), found, loosely_fits)
    # Only among the columns that would otherwise go by their order.
    if len(header) == len(sets):
        _match(header, len(sets), found, has_fitting_word)
    free = [place for place in range(len(header)) if place not in found.values()]
    lacking = [position for position in range(len(sets)) if position not in found]
    if len(free) == len(lacking):
        found |= zip(lacking, free, strict=True)
    elif lacking:
        columns = listing([f"`{each[:60]}`" for each in header]) or "nothing"
        message = f"`{variable.name}[{', '.join(sets)}]` needs {count(len(sets), 'key column')}"
        hint = f"Name them {listing([f'`{each}`' for each in sets])}, or have just those and `value`."
        raise TableError(f"{message}, but beside `value` the table has {columns}", hint)
    else:
        _refuse_further_keys(model, variable, [header[place] for place in free])
    return [header[found[position]] for position in range(len(sets))]


def _refuse_further_keys(model: CheckedModel, variable: Variable, unread: Sequence[str]) -> None:
    """A column that is named after a set or an index shows that these are the values of something else."""
    outcome = {each for pair in key_names(model, model.outcomes.domain) for each in pair} if model.outcomes else set()
    sets = {name for name, declared in model.declarations.items() if isinstance(declared, SetDeclaration)}
    for column in unread:
        if column.rstrip("'") in outcome:
            hint = "Fix the variables that are under `decide … first`, or keep one outcome's rows and drop that column."
            raise TableError(f"its column `{column}` gives `{variable.name}` a value for each outcome", hint)
        if column.rstrip("'") in {*sets, *model.indices} or not variable.domain.indices:
            hint = "If this is the right table, delete that column."
            raise TableError(f"its column `{column}` is no part of the key of `{variable.name}`", hint)


def _match(header: Sequence[str], width: int, found: dict[int, int], fits: Callable[[str, int], bool]) -> None:
    """Adds to `found` each position that fits just one free column, where that fits no other free position."""
    for _ in range(width):
        free = [place for place in range(len(header)) if place not in found.values()]
        pairs = [(at, place) for at in range(width) if at not in found for place in free if fits(header[place], at)]
        certain = [(at, place) for at, place in pairs if sum(other == place for _, other in pairs) == 1]
        found |= {at: place for at, place in certain if sum(other == at for other, _ in certain) == 1}


def _aliases(model: CheckedModel, variable: Variable) -> list[set[str]]:
    """For each position: the columns that its set is read from and, at the ends of a lane, `from` and `to`."""
    found: dict[str, set[str]] = {index: set() for index in variable.domain.indices}
    for binder in variable.domain.binders:
        if isinstance(binder.set, tree.SetName):
            for read in model.reads:
                for run in read.into.get(binder.set.name, ()):
                    for node, column in zip(binder.key, read.keys[run.start : run.stop], strict=False):
                        if isinstance(node, tree.Index) and node.name in binder.binds:
                            found[node.name].add(loosely(column.text))
    aliases = list(found.values())
    for end, words in zip(variable.route or _ends_of_pair(variable), _ENDS, strict=False):
        if len(end) == 1:
            aliases[end[0]].update(words)
    return aliases


def _ends_of_pair(variable: Variable) -> list[tuple[int, ...]]:
    """Of a variable that is no flow: the first two positions that can hold the same members, as a lane's ends do."""
    roots = list(variable.domain.indices.values())
    return next(
        ([(one,), (other,)] for one, other in combinations(range(len(roots)), 2) if roots[one] & roots[other]), []
    )
