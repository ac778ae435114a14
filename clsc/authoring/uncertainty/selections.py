"""The keys that the left side of an outcome's change, or of an `uncertain`, selects."""

from collections.abc import Collection
from dataclasses import dataclass

from clsc.authoring.domains import WrittenBinder, WrittenDomain, domain_of
from clsc.authoring.notation import Notation, name_node, substituted, synthetic
from clsc.dsl.model import Parameter
from clsc.dsl.parsing.syntax import Syntax, flattened


@dataclass
class Selection:
    """Some keys of a parameter: a subscript, and the domain that its indices run over."""

    key: list[Syntax]
    domain: WrittenDomain
    written: list[str]
    """The indices that the author wrote. The others stand for a `*`, or for a subscript that was left out."""
    whole: bool
    """Whether every key is selected."""


def selection(
    notation: Notation, target: Syntax, selectors: Syntax, value: Syntax, outer: Collection[str]
) -> Selection:
    """The parameter's own domain, with the selectors in place of its indices. `outer` are the outcome's."""
    names, parameter = notation.names, notation.model.declarations[target.text]
    assert isinstance(parameter, Parameter)
    own = domain_of(notation, [names.entries[target.text].domain])
    given = flattened(selectors.children) or [synthetic("wide", like=target)] * len(own.indices)
    written = [each.word for each in given if each.word and names.set_of(each.word) and each.word not in outer]
    taken = {*outer, *(node.word for part in (selectors, value) for node in part.walk() if node.word)}
    key: dict[str, Syntax] = {}
    running: list[str] = []
    for index, item in zip(own.indices, given, strict=True):
        key[index] = item
        if item.kind == "wide":
            letter = index
            while letter in taken:
                letter += "'"
            taken.add(letter)
            key[index] = name_node(letter, target)
        if item.kind == "wide" or item.word in written:
            running.append(index)
    roots = dict(zip(own.indices, parameter.domain.indices.values(), strict=True))
    binders, tests = list[WrittenBinder](), list[Syntax]()
    for binder in own.binders:
        binds = {key[index].word or "": roots[index] for index in binder.binds if index in running}
        among = substituted(binder.among, key)
        for index in binds.keys() & written:
            home = names.set_of(index) or ""
            within = getattr(notation.model.declarations[home], "positions", ()) == (binds[index],)
            if within and not binder.key[1:] and binds[index] == {among.word}:
                among = name_node(home, target)
            elif home != among.word and binds[index] != {home}:
                tests.append(synthetic("in", name_node(index, target), name_node(home, target), like=target))
        if binds:
            items = [substituted(item, key) for item in binder.key]
            outside = frozenset([*outer, *(index for each in binders for index in each.binds)])
            binders.append(WrittenBinder(items, among, list(binds), False, outside))
    narrowed = any(new.among.word != old.among.word for new, old in zip(binders, own.binders, strict=False))
    whole = len(running) == len(key) and not tests and not narrowed
    tests.sort(key=lambda test: written.index(test[0].word or ""))
    tests += [substituted(own.condition, key)] if own.condition and binders else []
    return Selection(list(key.values()), WrittenDomain(binders, _conjunction(tests)), written, whole)


def _conjunction(tests: list[Syntax]) -> Syntax | None:
    if not tests[1:]:
        return next(iter(tests), None)
    parts = [synthetic("group", each, like=each) if each.kind in ("or", "if") else each for each in tests]
    return synthetic("and", *parts, like=parts[0])
