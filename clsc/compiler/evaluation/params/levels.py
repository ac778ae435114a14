"""Which level of a Series, a MultiIndex or a DataArray holds which position of a key."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from clsc.compiler.indexing.layout import key_names
from clsc.compiler.indexing.origins import Origin
from clsc.compiler.tables.spelling import folded
from clsc.dsl import tree
from clsc.dsl.diagnostics import Log
from clsc.dsl.model import CheckedModel, Indexed, SetDeclaration


@dataclass
class KeyNames:
    """The names by which a caller may know each position of the keys of a parameter, a variable or a set."""

    model: CheckedModel
    target: str

    @cached_property
    def own(self) -> Sequence[Sequence[str]]:
        """Its set's name and its index's, as a result has them."""
        declared = self.model.declarations[self.target]
        if isinstance(declared, Indexed):
            return key_names(self.model, declared.domain)
        assert isinstance(declared, SetDeclaration)
        whole = tree.SetName(declared.span, declared.positions, self.target)
        indices = {f"#{place}": roots for place, roots in enumerate(declared.positions)}
        key = tuple(tree.Index(declared.span, index) for index in indices)
        binder = tree.Binder(declared.span, key, whole, tuple(indices))
        return key_names(self.model, tree.Domain(declared.span, (binder,), None, indices))

    @cached_property
    def _related(self) -> list[set[str]]:
        """Also the sets that it lies within, and the columns that a `read` has for it."""
        related = [{*names, *self._roots(names[0])} for names in self.own]
        for read in self.model.reads:
            runs = [range(len(related))] if self.target in read.columns else read.into.get(self.target, [])
            for run in runs:
                for names, key in zip(related, read.keys[run.start : run.stop], strict=False):
                    names.add(key.text)
        return related

    def _roots(self, name: str) -> set[str]:
        declared = self.model.declarations.get(name.rstrip("'"))
        if not isinstance(declared, SetDeclaration) or declared.positions[1:]:
            return set()
        return {declared.name, *declared.positions[0]}

    def positions(self, level: Any, spell: Callable[[str], str] | None = None) -> list[int]:
        """Those that a level's name could stand for, when all are spelt alike: by default, `loosely`."""
        spell = spell or loosely
        form = spell(level) if isinstance(level, str) else None
        return [position for position, names in enumerate(self._related) if form and form in map(spell, names)]

    def order(self, levels: Sequence[Any], origin: Origin, log: Log) -> list[int]:
        """The level at each position. They may come in any order if the names settle it, and else go by position."""
        exact = [next((level for level, name in enumerate(levels) if name in own), -1) for own in self.own]
        if sorted(exact) == list(range(len(levels))):
            return exact
        fits = [self.positions(name) for name in levels]
        misplaced = [levels[level] for level, each in enumerate(fits) if each and level not in each]
        if misplaced and (settled := _settled(fits)):
            return settled
        # One letter, such as `j`, may fit the set `J` by chance.
        if any(name[1:] for name in misplaced) or any(level not in (-1, at) for at, level in enumerate(exact)):
            hint = f"Name them {[own[0] for own in self.own]}, or give them no names to go by position."
            raise origin.error_at(0, None, f"the order of the levels {list(levels)} is unclear", hint)
        # A likeness settles nothing, but is worth a warning.
        alike = [self.positions(name, _roughly) for name in levels]
        if misplaced := misplaced or [levels[level] for level, each in enumerate(alike) if each and level not in each]:
            message = f"the levels {list(levels)} are taken by position, though `{misplaced[0]}` fits another"
            log.note(origin.error_at(0, None, message, f"Name them after the sets {[own[0] for own in self.own]}."))
        return list(range(len(levels)))

    def other_set(self, level: Any, position: int) -> str | None:
        """The set that a level is named after, if it is unrelated to this position. One letter must match in case."""
        if not isinstance(level, str) or self.positions(level) or not (roots := self._roots(self.own[position][0])):
            return None
        sets = (name for name in self.model.declarations if self._roots(name) and not self._roots(name) & roots)
        return next((name for name in sets if name == level or (level[1:] and loosely(name) == loosely(level))), None)


def loosely(name: str) -> str:
    """As a table's headers match, and in the singular too."""
    form = folded([name])[0].replace("-", "")
    return form.removesuffix("s") if form[3:] else form


def _roughly(name: str) -> str:
    """Also without `_id` and the like, and without the ending that a plural changes: `city_id` is like `Cities`."""
    form = re.sub(r"(?<=...)(id|code|name|key|no|nr)$", "", loosely(name))
    return re.sub(r"(?<=...)(ie|[ey])$", "", form)


def _settled(fits: Sequence[Sequence[int]]) -> list[int] | None:
    """The level at each position, if there is just one way to give each level a position that it fits."""
    found: dict[int, int] = {}
    for _ in fits:
        for level, positions in enumerate(fits):
            free = [position for position in positions if position not in found]
            if len(free) == 1 and level not in found.values():
                found[free[0]] = level
    return [found[position] for position in range(len(fits))] if len(found) == len(fits) else None
