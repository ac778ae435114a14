"""The language's meaning, one key at a time, in plain Python that shares nothing with clsc.

Each function here builds a piece of a model: its text, and how to evaluate it `at` some bound indices.
"""

import math
import operator
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import product


class Undefined(Exception):
    """The language calls this an error. It is not `certain` if a plan may rightly never come to that key."""

    def __init__(self, certain=True):
        self.certain = certain


@contextmanager
def avoidable(possible=True):
    try:
        yield
    except Undefined as error:
        raise Undefined(error.certain and not possible) from None


@dataclass(eq=False)
class Root:
    members: list
    integer: bool
    bases: tuple = ()

    @property
    def gapless(self):
        return self.integer and all(b - a == 1 for a, b in zip(self.members, self.members[1:], strict=False))


NUMBERS = Root([], integer=True)
"""Stands for the root of an index over an unnamed range."""


@dataclass
class Piece:
    """A condition, a member (which has a root) or a number (which evaluates to a `Value`)."""

    text: str
    at: Callable
    root: Root | None = None
    sparse: bool = False


@dataclass
class Set:
    text: str
    at: Callable
    roots: tuple
    ends: tuple
    """For each position, the members of the set declared there; None where the tests take no lag."""


@dataclass
class Value:
    constant: float = 0.0
    terms: dict = field(default_factory=dict)
    absent: bool = False

    def times(self, factor):
        return Value(self.constant * factor, {key: each * factor for key, each in self.terms.items()}, self.absent)


def total(values):
    result = Value(absent=True)
    for value in values:
        result.constant += value.constant
        result.absent &= value.absent
        for key, coefficient in value.terms.items():
            result.terms[key] = result.terms.get(key, 0) + coefficient
    return result


def spell(member):
    return f'"{member}"' if isinstance(member, str) else str(member)


def commas(pieces):
    return ", ".join(piece.text for piece in pieces)


def bracketed(texts):
    return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


# ---- sets and domains


def ordered(keys, roots):
    def places(key):
        return [each if root.integer else root.members.index(each) for each, root in zip(key, roots, strict=True)]

    return sorted(set(keys), key=places)


def listed(items):
    root = items[0].root
    return Set(f"{{{commas(items)}}}", lambda at: ordered([(each.at(at),) for each in items], [root]), (root,), (None,))


def interval(low, high):
    def members(at):
        return [(k,) for k in range(int(low.at(at).constant), int(high.at(at).constant) + 1)]

    return Set(f"(({low.text})..({high.text}))", members, (NUMBERS,), (None,))


def following(whole, first):
    def members(at):
        member = first.at(at)
        if member not in whole.roots[0].members:
            raise Undefined
        return [key[1:] for key in whole.at(at) if key[0] == member]

    return Set(f"{whole.text}[{first.text}]", members, whole.roots[1:], (None,) * len(whole.roots[1:]))


def combined(word, left, right, roots):
    combine = {"union": operator.or_, "inter": operator.and_, "\\": operator.sub}[word]

    def members(at):
        return ordered(combine(set(left.at(at)), set(right.at(at))), roots)

    return Set(f"({left.text} {word} {right.text})", members, roots, (None,) * len(roots))


def crossed(factors):
    def members(at):
        return [sum(keys, ()) for keys in product(*(each.at(at) for each in factors))]

    roots, ends = (sum((getattr(each, part) for each in factors), ()) for part in ("roots", "ends"))
    return Set(" * ".join(each.text for each in factors), members, roots, ends)


def either_set(test, then, otherwise):
    text = f"(if {test.text} then {then.text} else {otherwise.text})"
    return Set(text, lambda at: (then if test.at(at) else otherwise).at(at), then.roots, (None,) * len(then.roots))


@dataclass
class Binder:
    text: str
    key: list
    """A name to bind, or a piece that selects."""
    among: Set

    def rows(self, at):
        selected = [None if isinstance(item, str) or item.text in self.key else item.at(at) for item in self.key]
        for key in self.among.at(at):
            row = at | {item: member for item, member in zip(self.key, key, strict=True) if isinstance(item, str)}
            if all(
                isinstance(item, str) or member == (item.at(row) if wanted is None else wanted)
                for item, wanted, member in zip(self.key, selected, key, strict=True)
            ):
                yield row


class Domain:
    def __init__(self, binders, condition=None):
        self.binders, self.condition = binders, condition
        self.text = commas(binders) + (f" : {condition.text}" if condition else "")
        self.roots, self.ends = {}, []
        for binder in binders:
            for item, root, ends in zip(binder.key, binder.among.roots, binder.among.ends, strict=True):
                if isinstance(item, str):
                    self.roots[item] = root
                    self.ends.append(ends)

    def rows(self, at):
        with avoidable():
            rows = [at]
            for binder in self.binders:
                # A set that depends on no index is worked out even if no row comes to it.
                with suppress(KeyError):
                    binder.among.at({})
                rows = [longer for row in rows for longer in binder.rows(row)]
            return [row for row in rows if self.condition is None or self.condition.at(row)]

    def key(self, row):
        return tuple(row[name] for name in self.roots)


def built(domain):
    roots = tuple(domain.roots.values())
    text = f"{{{domain.text}}}"
    return Set(text, lambda at: ordered(map(domain.key, domain.rows(at)), roots), roots, (None,) * len(roots))


# ---- members


def index(name, root):
    return Piece(name, lambda at: at[name], root)


def literal(member, root):
    return Piece(spell(member), lambda at: member, root)


def end(word, among):
    def member(at):
        if not (keys := among.at(at)):
            raise Undefined
        return keys[0 if word == "first" else -1][0]

    return Piece(f"{word}({among.text})", member, among.roots[0])


def choice(test, then, otherwise):
    def value(at):
        with avoidable():
            holds = test.at(at)
        return (then if holds else otherwise).at(at)

    text = f"(if {test.text} then {then.text} else {otherwise.text})"
    return Piece(text, value, then.root, then.sparse or otherwise.sparse)


PAST_THE_END = object()


class Lag:
    def __init__(self, base, steps, forward, explicit):
        self.base, self.steps, self.forward = base, steps, forward
        self.text = f"{base.text} {'+' if forward else '-'} {steps.text}"
        if explicit:
            self.text = f"{'next' if forward else 'prev'}({base.text}{f', {steps.text}' * (steps.text != '1')})"

    def along(self, root, ends, at):
        base, steps = self.base.at(at), int(self.steps.at(at).constant) * (1 if self.forward else -1)
        if base not in root.members:
            raise Undefined(certain=False)
        place = root.members.index(base) + steps
        if not ends or not root.members.index(ends[0]) <= place <= root.members.index(ends[-1]):
            return PAST_THE_END
        if root.members[place] not in ends:
            raise Undefined
        return root.members[place]


# ---- parameters, variables and lets


@dataclass(eq=False)
class Declared:
    name: str
    kind: str
    domain: Domain
    values: dict
    default: Callable | None = None
    root: Root | None = None
    """For a member-valued parameter."""

    def __post_init__(self):
        self.roots = list(self.domain.roots.values())
        self.complete = len(self.values) == math.prod(len(root.members) for root in self.roots)

    def find(self, subscripts, at, guarded):
        """The value; None if there is none; or PAST_THE_END."""
        key, foreign = [], False
        # A sum that these keys drive may skip the row for one subscript before it reads another.
        with avoidable(not self.complete and len(subscripts) > 1):
            for subscript, root, ends in zip(subscripts, self.roots, self.domain.ends, strict=True):
                key.append(subscript.along(root, ends, at) if isinstance(subscript, Lag) else subscript.at(at))
                if key[-1] is PAST_THE_END:
                    if not guarded:
                        raise Undefined
                elif key[-1] not in root.members:
                    if not guarded or root not in subscript.root.bases:
                        raise Undefined
                    foreign = True
        if PAST_THE_END in key:
            return PAST_THE_END
        if tuple(key) in self.values or self.default is None or foreign:
            return self.values.get(tuple(key))
        return self.default(dict(zip(self.domain.roots, key, strict=True)))

    def spell(self, subscripts):
        return f"{self.name}[{commas(subscripts)}]" if subscripts else self.name


def reference(declared, subscripts, alternative=None):
    lagged = any(isinstance(each, Lag) for each in subscripts)

    def value(at):
        found = declared.find(subscripts, at, alternative is not None)
        if found is PAST_THE_END or (found is None and alternative and not lagged):
            return alternative.at(at)
        if found is None and declared.kind == "param":
            raise Undefined(certain=alternative is None)
        return Value(absent=True) if found is None else found

    text = f"({declared.spell(subscripts)} ?? {alternative.text})" if alternative else declared.spell(subscripts)
    return Piece(text, value, declared.root, declared.kind != "param")


def has(declared, subscripts):
    def holds(at):
        found = declared.find(subscripts, at, True)
        return found is not None and found is not PAST_THE_END

    return Piece(f"has({declared.spell(subscripts)})", holds)
