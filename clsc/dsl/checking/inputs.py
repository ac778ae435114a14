"""Checks `read`, `located` and `locate`, and finds the sets that give a root its members."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from clsc.dsl import tree
from clsc.dsl.checking import references, sets
from clsc.dsl.checking.names import Entry, Scope
from clsc.dsl.diagnostics import count, error_at
from clsc.dsl.model import CheckedModel, Locate, Parameter, Read, SetDeclaration
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.source import Cell
from clsc.dsl.tree import BY_VALUE, Roots
from clsc.dsl.vocabulary import COORDINATES

_AXES = {
    "latitude": re.compile(r"lat|latitud(e|es|ine)?|breite(ngrad)?|breedtegraad|northing"),
    "longitude": re.compile(r"lon|long|lng|longitud(e|es|ine)?|l(ä|ae)nge(ngrad)?|lengtegraad|easting"),
}


def cell(word: Syntax) -> Cell:
    return Cell(word[0].text, word.span)


def check_read(statement: Syntax, scope: Scope) -> Read:
    table, key_list, into, located, columns = statement.children
    keys = [key for key in key_list.children if key]
    for key in keys[:-1]:
        if key.kind == "wide":
            raise error_at(key.span, "the `*` of a wide table comes last")
    named = [cell(key) for key in keys if key.kind != "wide"]
    read = Read(cell(table), named, len(named) < len(keys), {}, {})
    if not into and not columns:
        hint = "Add `into S` to fill a set, or `: name` to fill a parameter."
        raise error_at(statement.span, "this reads nothing", hint)
    filled: list[Roots] = []
    for name in into.children:
        positions = sets.named_set(name.text, name.span, scope).positions
        read.into.setdefault(name.text, []).append(range(len(filled), len(filled) + len(positions)))
        filled += positions
    # Keys left over after one plain set are far likelier a forgotten `within` than meant.
    if len(filled) > len(keys) or (len(filled) < len(keys) and not columns):
        message = f"the table has {count(len(keys), 'key')}, but `{into.span.text}` takes {len(filled)}"
        hint = "A set without `within` takes one key. Declare a set of pairs as `set A within I * J`."
        raise error_at(into.span, message, hint)
    if read.wide and (columns.children[1:] or (columns and columns[0][1])):
        raise error_at(columns.span, "a wide table fills one parameter, and names no column for it")
    for column in columns.children:
        with scope.names.log.catching():
            _add_column(read, column, len(keys), filled, scope)
    if located:
        if len(keys) != 1 or read.wide:
            message = "`located` is for a table with one key column, and a row for each place"
            raise error_at(located.span, message, "Read the places from a table of their own.")
        read.located = True
        read.columns |= {f"{into[0].text}.{axis}": Cell(usual[0], located.span) for axis, usual in COORDINATES.items()}
    return read


def check_coordinate(entry: Entry, scope: Scope) -> Parameter:
    """`F.lat` or `F.lon`, which `located` declares."""
    name, domain = entry.name, _over_located(entry.statement[2][0], "located", scope)
    meaning = COORDINATES[name.text.rpartition(".")[2]][0]
    about: dict[str, Any] = {"name": name.text, "span": name.span, "description": meaning, "uses": scope.uses}
    return Parameter(**about, domain=domain, kind="number", among=None, bounds=[], default=None, definition=None)


def placing(statement: Syntax) -> list[Syntax]:
    """For a `locate`, or a `read` with `located`: the names of its set, its latitude and its longitude."""
    if statement.kind == "read" and statement[3]:
        name = statement[2][0]
        return [name, *(replace(statement[3], text=f"{name.text}.{axis}") for axis in COORDINATES)]
    return statement.children if statement.kind == "locate" else []


def _over_located(name: Syntax, word: str, scope: Scope) -> tree.Domain:
    located = sets.named_set(name.text, name.span, scope)
    if len(located.positions) != 1:
        raise error_at(name.span, f"`{word}` takes a set of single members, not of tuples")
    index = tree.Index(name.span, name.text, roots=located.positions[0])
    binder = tree.Binder(name.span, (index,), located, (index.name,))
    return tree.Domain(name.span, (binder,), None, {index.name: index.roots or BY_VALUE})


def _add_column(read: Read, column: Syntax, width: int, filled: list[Roots], scope: Scope) -> None:
    name, header = column.children
    parameter = scope.lookup(name.text, name.span, "parameter")
    assert isinstance(parameter, Parameter)
    if parameter.definition or name.text in read.columns:
        where = "this statement" if name.text in read.columns else parameter.span.seen_from(name.span)
        raise error_at(name.span, f"`{name.text}` already gets its values at {where}", "Keep one of the two.")
    positions = list(parameter.domain.indices.values())
    if len(positions) != width:
        message = f"`{name.text}` takes {count(len(positions), 'subscript')}, but the table has {count(width, 'key')}"
        raise error_at(name.span, message, "List one key column for each subscript, in the same order.")
    for place, (given, wanted) in enumerate(zip(filled, positions, strict=False), 1):
        if references.disjoint(given, wanted):
            filler, taken = references.format_roots(given), references.format_roots(wanted)
            message = f"key {place} fills {filler}, but position {place} of `{name.text}` takes members of {taken}"
            raise error_at(name.span, message, "List the key columns in the order of the subscripts.")
    read.columns[name.text] = cell(header) if header else Cell(name.text, name.span)


def check_locate(statement: Syntax, scope: Scope) -> Locate:
    name, *given = placing(statement)
    domain = _over_located(name, "locate", scope)
    (index,), located = domain.key(), domain.binders[0].set
    assert isinstance(located, tree.SetName)
    coordinates = []
    for coordinate in given:
        parameter = scope.lookup(coordinate.text, coordinate.span, "parameter")
        assert isinstance(parameter, Parameter)
        references.refuse_wrong_length(coordinate.span, parameter, 1)
        references.refuse_foreign_roots((index,), tuple(parameter.domain.indices.values()), parameter.name)
        if parameter.kind in ("text", "member"):
            raise error_at(coordinate.span, f"`{parameter.name}` must hold degrees, not {parameter.kind}")
        coordinates.append(tree.Reference(coordinate.span, parameter.name, "parameter", (index,), False))
    if statement.kind == "locate":
        _warn_of_crossed_coordinates(statement, scope)
    return Locate(located, coordinates[0], coordinates[1], domain)


def _warn_of_crossed_coordinates(statement: Syntax, scope: Scope) -> None:
    """Across Europe both are in range either way round, so only the names can tell. A column's outweighs the others."""
    first, second = statement[1].text, statement[2].text
    reads = [each.syntax for each in scope.names.text.statements if each.syntax.kind == "read"]
    headers = {column[0].text: column[1][0].text for read in reads for column in read[4].children if column[1]}
    # `plon, plat` name their axes only as a pair. So do `x, y`, which in a GIS export are east and north.
    columns = [headers.get(name, name).casefold() for name in (first, second)]
    crossed = dict(zip((first, second), ("lon", "lat"), strict=True))
    stems = crossed if re.sub("lo?ng?", "lat", first) == second else {}
    planar = crossed if columns[1] != columns[0] and columns[0].replace("x", "y") == columns[1] else {}
    for name, wanted in zip(statement.children[1:], _AXES, strict=True):
        header, description = headers.get(name.text, ""), scope.names.checked[name.text].description
        clues = header, name.text, stems.get(name.text, ""), description, planar.get(name.text, "")
        said = next(filter(None, map(_axis, clues)), wanted)
        if said != wanted and first != second:
            source = f", read from the column `{header}`," if _axis(header) else ""
            message = f"`{name.text}`{source} looks like a {said}, but stands where the {wanted} goes"
            hint = "Swap the columns in the `read`." if source else f"Write `at {second}, {first}`."
            scope.names.log.warn(name.span, message, f"`locate` takes the latitude, then the longitude. {hint}")
            return


def _axis(text: str) -> str:
    """The one axis that a word of this text names, if any."""
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    named = [axis for axis, pattern in _AXES.items() if any(map(pattern.fullmatch, words))]
    return named[0] if len(named) == 1 else ""


def find_fillers(model: CheckedModel) -> None:
    """A root with no source takes its members from its subsets that are not derived from it."""
    read_into = {name for read in model.reads for name in read.into}
    declared = [each for each in model.declarations.values() if isinstance(each, SetDeclaration)]
    for root in declared:
        if root.within or root.definition or root.name in read_into:
            continue
        for subset in declared:
            places = list(_places_of(root.name, subset.within, 0)) if subset.within else []
            derived_from = model.closure(tree.names_in(subset.definition) if places and subset.definition else ())
            if root.name not in derived_from:
                root.fillers += [(subset.name, place) for place in places]


def _places_of(root: str, within: tree.SetNode, first: int) -> Iterator[int]:
    if isinstance(within, tree.SetName) and within.name == root:
        yield first
    elif isinstance(within, tree.SetProduct):
        for factor in within.factors:
            yield from _places_of(root, factor, first)
            first += len(factor.positions)
