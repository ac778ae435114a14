"""A variable fixed at its values in an earlier result, whose model may have had other keys, or in another order.

A result leaves out zeros, so its `members` are what tells a key that was 0 from one that it never had.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from clsc.backends.results import earlier
from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.params.levels import loosely
from clsc.compiler.indexing.layout import key_names
from clsc.compiler.indexing.members import format_member
from clsc.compiler.program.program import Program
from clsc.dsl.diagnostics import Log, count, listing, usage_error
from clsc.dsl.model import CheckedModel, Supplied, Variable


@dataclass(eq=False, repr=False)
class _Fixed(Supplied):
    """The values that a result lists, with what it tells of the keys that it had."""

    source: str
    size: int | None
    members: list[frozenset[str] | None]
    """At each position of the variable's key, in this model's order."""


def members(program: Program) -> dict[str, list[Any]]:
    """The result's `members`: for each name in a variable's `key_names`, the members that occur there."""
    found: dict[str, dict[Any, None]] = {}
    for block in (block for block in program.columns if not block.internal):
        columns = (column for table in block.layout.keys.factors for column in table.columns)
        for name, column in zip(block.layout.names, columns, strict=True):
            found.setdefault(name, {}).update(dict.fromkeys(column.distinct_labels().tolist()))
    return {name: list(each) for name, each in found.items()}


def changes(
    model: CheckedModel, variable: Variable, result: Mapping[str, Any], source: str, log: Log
) -> list[Supplied]:
    """Every key is fixed at 0, and then those that the result lists at their values. `source` names the result."""
    name, span = variable.name, variable.span
    if name not in result["values"]:
        raise usage_error(f"{source} has no values for `{name}`", f"Its status is {result['status']}.")
    if name in result.get("outcomes", {}).get("indexed", ()):
        hint = "Fix the variables that are under `decide … first`."
        raise usage_error(f"`{name}` has a value for each outcome in {source}, so it can't be fixed from there", hint)
    if earlier.units_differ(unit := earlier.unit(result, name), variable.unit):
        message = f"`{name}` is in {unit} in {source}, but in {variable.unit} here"
        raise usage_error(message, f"Fix it from a table whose column `value ({unit})` says so, and is converted.")
    values, about = result["values"][name], result.get("names", {}).get(name, {})
    stored, own = result.get("key_names", {}).get(name), key_names(model, variable.domain)
    order: Sequence[int] | None = None
    if stored is not None:
        sets = [each["set"] for each in about.get("positions", [])]
        roots = [" ".join(each["roots"]) for each in about.get("positions", [])]
        own_sets = [each for each, _ in own]
        own_roots = [" ".join(sorted(each)) for each in variable.domain.indices.values()]
        # Sets before indices: `{(j, i) in A}` has the keys of `{(i, j) in A}`, in the same order.
        namings = [(sets, own_sets), (roots, own_roots), (stored, own_sets), (stored, [index for _, index in own])]
        namings.append((_singular(sets or stored), _singular(own_sets)))
        order = next(filter(None, (_order(*each) for each in namings)), None)
        if len(stored) != len(own) or (order is None and any(_crossed(*each) for each in namings)):
            message = f"`{name}[{', '.join(own_sets)}]` is fixed from `{name}[{', '.join(sets or stored)}]` in {source}"
            log.warn(span, message, "Keys are matched by position. Give both models the same sets, to match by name.")
    if isinstance(values, list):
        values = {_in_order(entry["key"], order): entry["value"] for entry in values}
    known = [result.get("members", {}).get(each) for each in _in_order(stored or [], order)]
    spellings = [None if each is None else frozenset(map(str, each)) for each in known]
    size = int(about["count"]) if "count" in about else None
    return [Supplied(name, span, 0), _Fixed(name, span, values, source, size, spellings)]


def _stems(names: Sequence[str]) -> list[str]:
    """Without the marks that keep a dimension's name distinct."""
    return [name.rstrip("'_") for name in names]


def _singular(names: Sequence[str]) -> list[str]:
    """In one letter case too, unless that would make two of them alike. A single letter stays as it is."""
    stems = _stems(names)
    forms = [re.sub("ie$", "y", loosely(name)) if name[1:] else name for name in stems]
    return forms if len(set(forms)) == len(set(stems)) else stems


def _order(stored: Sequence[str], own: Sequence[str]) -> list[int] | None:
    """The stored position of each of this model's, if both have the same names. Repeated names keep their order."""
    stored, own = _stems(stored), _stems(own)
    if sorted(stored) != sorted(own):
        return None
    places = {name: iter([at for at, each in enumerate(stored) if each == name]) for name in stored}
    return [next(places[name]) for name in own]


def _crossed(stored: Sequence[str], own: Sequence[str]) -> bool:
    """Whether a name that both have is never at the same position."""
    stored, own = _stems(stored), _stems(own)
    return bool((set(stored) & set(own)) - {one for one, other in zip(stored, own, strict=False) if one == other})


def _in_order(key: Sequence[Any], order: Sequence[int] | None) -> tuple[Any, ...]:
    return tuple(key[at] for at in order) if order and len(key) == len(order) else tuple(key)


def warn_of_new_keys(data: Data, log: Log) -> None:
    """Keys that the result never had are fixed at 0 like those that it leaves out, which is seldom what was meant."""
    for change in data.changes:
        if not isinstance(change, _Fixed) or not isinstance(change.value, dict):
            continue
        keys, new = data.keys(change.target), list[str]()
        columns = (column for table in keys.factors for column in table.columns)
        for column, known in zip(columns if keys.size else (), change.members, strict=False):
            if known is not None:
                labels = column.distinct_labels().tolist()
                if absent := [format_member(each) for each in labels if str(each) not in known]:
                    new.append(f"{listing(absent, most=4)} of {column.root.title}")
        if not new and change.size is not None and keys.size > change.size:
            new = [f"{count(keys.size - change.size, 'key')} or more"]
        if new:
            message = f"`{change.target}` is fixed at 0 for {listing(new)}, which {change.source} never had"
            hint = "To leave those free, fix only the keys that you mean, with --set or `params`."
            log.warn(change.span, message, hint)
