"""A domain as mathematics writes it: every index with its set, then the condition."""

from collections.abc import Sequence
from dataclasses import dataclass

from clsc.authoring.notation import Notation, name_node, synthetic
from clsc.dsl.checking import sets
from clsc.dsl.checking.names import Scope
from clsc.dsl.checking.symbols import differ_in_subscripts
from clsc.dsl.model import Indexed, SetDeclaration
from clsc.dsl.parsing.syntax import Syntax, flattened
from clsc.dsl.tree import BY_VALUE, SetName, SetNode, SetProduct


@dataclass
class WrittenBinder:
    """One `key ∈ set` of a domain, as syntax to typeset. What the model left implicit is filled in."""

    key: list[Syntax]
    among: Syntax
    binds: list[str]
    """The indices that run. The rest of the key selects."""
    implied: bool
    """Whether the index says which set it runs over."""
    outer: frozenset[str] = frozenset()
    """The indices that its set may use."""


@dataclass
class WrittenDomain:
    """A domain as syntax to typeset: its binders, and its condition if it has one."""

    binders: list[WrittenBinder]
    condition: Syntax | None
    outcome: tuple[str, ...] = ()
    """The indices of the outcome, if the last binders run over the outcomes. They are not among the `indices`."""
    moving: bool = False
    """Whether the last binders run over uncertainty sets."""

    @property
    def indices(self) -> list[str]:
        return [index for binder in self.binders for index in binder.binds]


def domain_of(notation: Notation, parts: Sequence[Syntax | None], bound: frozenset[str] = frozenset()) -> WrittenDomain:
    """Several `domain`s of the grammar, such as a label's and its `forall`, as one."""
    given = [part for part in parts if part]
    binders = [binder for part in given for binder in part[0].children]
    return WrittenDomain(binders_of(notation, binders, bound), (given[-1][1] or None) if given else None)


def statement_domain(notation: Notation, statement: Syntax) -> WrittenDomain:
    """What a row or a declaration runs over. The names of one statement may each have their own, which are joined."""
    holders = [part for each in statement.children for part in (each.children if each.kind == "items" else [each])]
    parts = [each[1] for each in holders if each.kind in ("label", "item", "tail")]
    return domain_of(notation, parts)


def declared_domain(notation: Notation, name: str) -> WrittenDomain:
    """That of a parameter, a variable or a `let`, with the sides of a goal and the coordinates of `located`."""
    entry = notation.names.entries[name]
    if entry.statement.kind == "read":
        return WrittenDomain(binders_of(notation, [name_node(name.partition(".")[0], entry.name)], frozenset()), None)
    if entry.statement.kind == "goal":
        return statement_domain(notation, entry.statement)
    return domain_of(notation, [entry.domain])


def raised_position(notation: Notation, name: str) -> int | None:
    """Where the index stands that a declared symbol has as its superscript, as `a` in `X[f, a] symbol "X^a"`."""
    declarations = notation.model.declarations
    declared = declarations.get(name)
    if not (isinstance(declared, Indexed) and "^" in declared.symbol and len(declared.domain.indices) > 1):
        return None
    indices = [notation.symbols.of(each) for each in declared_domain(notation, name).indices]
    own = notation.symbols.parts(name)
    # Between `f^r` and `f^p` over the same sites, the superscript is all that tells a reader which is meant.
    rivals = (
        each for each in declarations.values() if each is not declared and not differ_in_subscripts(each, declared)
    )
    if own.above not in indices or any(notation.symbols.parts(each.name).body == own.body for each in rivals):
        return None
    return indices.index(own.above)


def binders_of(notation: Notation, written: Sequence[Syntax], bound: frozenset[str]) -> list[WrittenBinder]:
    names = notation.names
    taken = {item.word or "" for each in written for item in flattened([each[0] if each.kind == "in" else each])}
    binders: list[WrittenBinder] = []
    for syntax in written:
        if syntax.kind == "in":
            key, among = flattened([syntax[0]]), syntax[1]
        elif syntax.word and (home := names.set_of(syntax.word)) and not names.is_set(syntax.word):
            key, among = [syntax], name_node(home, syntax)
        else:
            key, among = [], syntax
            scope = Scope(names, indices=dict.fromkeys(bound, BY_VALUE))
            for homes in _homes(notation, sets.set_expression(syntax, scope)):
                key.append(name_node(index := notation.index_over(homes, taken), syntax))
                taken.add(index)
        words = dict.fromkeys(item.word for item in key if item.word and item.word not in bound)
        # In a tuple, a member selects instead of running.
        binds = [word for word in words if len(key) == 1 or not (word in names.members or names.holds_one_member(word))]
        implied = len(key) == len(binds) == 1 and among.word is not None and names.set_of(binds[0]) == among.word
        binders.append(WrittenBinder(key, among, binds, implied, bound))
        bound |= frozenset(binds)
    return binders


def _homes(notation: Notation, node: SetNode) -> list[list[str]]:
    """For each position, the sets whose index would suit it, the closest first."""
    if isinstance(node, SetProduct):
        return [homes for factor in node.factors for homes in _homes(notation, factor)]
    if isinstance(node, SetName):
        declared = notation.model.declarations[node.name]
        assert isinstance(declared, SetDeclaration)
        if source := declared.within or declared.definition:
            inner = _homes(notation, source)
            return [[node.name, *inner[0]]] if len(inner) == 1 else inner
    binders = getattr(getattr(node, "domain", None), "binders", ())
    built = [homes for binder in binders for homes in _homes(notation, binder.set)]
    return built if len(built) == len(node.positions) else [sorted(roots) for roots in node.positions]


def key_of(indices: Sequence[str], like: Syntax) -> list[Syntax]:
    return [name_node(index, like) for index in indices]


def tuple_of(key: list[Syntax]) -> Syntax:
    return synthetic("tuple", *key, like=key[0]) if key[1:] else key[0]
