"""Checks the short notation, and writes it out: starred references, `initial`, and `avg`."""

from collections.abc import Mapping
from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.checking import goals, references, values
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import Log, error_at
from clsc.dsl.model import CheckedModel, Indexed, Variable
from clsc.dsl.parsing.syntax import Syntax, flattened
from clsc.dsl.shorthand_tree import STAR, Extent, Initial, Nth, is_star
from clsc.dsl.source import Span
from clsc.dsl.tree import Domain, Node, Reference


def _star(span: Span, declared: Indexed, position: int) -> tree.Binder:
    """A binder for one position of a declaration."""
    roots = list(declared.domain.indices.values())[position]
    index = tree.Index(span, f"{STAR}{position}", roots=roots)
    return tree.Binder(span, (index,), Extent(span, (roots,), declared.name, position), (index.name,))


def _over(span: Span, stars: list[tree.Binder], condition: Node | None) -> Domain:
    return Domain(span, tuple(stars), condition, {star.binds[0]: star.set.positions[0] for star in stars})


def _starred(syntax: Syntax, scope: Scope) -> tuple[Reference, list[tree.Binder]]:
    """The reference with an index in place of each star, and the binders of those indices."""
    name, part, selectors = syntax.children
    name = goals.dotted_name(syntax.span, name, part, scope) if part else name
    declared = scope.lookup(name.text, name.span, "parameter", "variable", "let")
    assert isinstance(declared, Indexed)
    subscripts, stars = flattened(selectors.children), []
    references.refuse_wrong_length(syntax.span, declared, len(subscripts))
    for position, each in enumerate(subscripts):
        if each.kind == "wide":
            stars.append(_star(each.span, declared, position))
            subscripts[position] = Syntax("name", [Syntax("NAME", [], each.span, stars[-1].binds[0])], each.span)
    inner = scope.binding(_over(syntax.span, stars, None).indices)
    return references.reference(syntax.span, name, subscripts, inner), stars


def starred_sum(syntax: Syntax, scope: Scope, alternative: Syntax | None = None) -> Node:
    """`sum X[*, j]`, perhaps followed by `?? alternative`."""
    reference, stars = _starred(syntax[1], scope)
    if not stars:
        hint = "A sum takes its domain in braces, as in `sum{i} x[i]`, or a star for a subscript, as in `sum x[*]`."
        raise error_at(syntax.span, "this sum runs over nothing", hint)
    if reference.roots is not None:
        raise error_at(reference.span, f"`{reference.name}` holds members, which can't be added up")
    if alternative:
        zero = values.number(alternative, scope)
        if not (isinstance(zero, tree.Number) and zero.value == 0):
            hint = "Only `?? 0` can follow a starred sum. Name the index, as in `sum{i} (x[i, t-1] ?? x0[i])`."
            raise error_at(alternative.span, "it is unclear whether this stands for each term or for the sum", hint)
        body: Node = tree.Fallback(reference.span, reference, zero)
    else:
        body = with_initial(reference, scope)
    # A variable outside its domain is absent, but a parameter there would be an error, or its default.
    exists = tree.Has(reference.span, reference, key_only=not alternative) if reference.kind == "parameter" else None
    return tree.Aggregate(syntax.span, "sum", _over(reference.span, stars, exists), body)


def listed_values(syntax: Syntax, scope: Scope, count: int) -> list[Node]:
    """The values of `limits[cost, *]`, in the order of the members at the star. The data must give just `count`."""
    reference, stars = _starred(syntax, scope)
    if len(stars) != 1:
        raise error_at(syntax.span, f"this takes one `*`, not {len(stars)}", "Put it where the limits are told apart.")
    (star,) = stars
    valued = tree.SetBuilder(
        syntax.span, star.set.positions, _over(syntax.span, stars, tree.Has(syntax.span, reference))
    )
    members = (Nth(syntax.span, valued, place, count, roots=star.set.positions[0]) for place in range(count))
    return [
        replace(reference, subscripts=tuple(member if is_star(each) else each for each in reference.subscripts))
        for member in members
    ]


def with_initial(reference: Reference, scope: Scope) -> Node:
    """The reference, with its variable's `initial` value standing ready if it has a lag."""
    declared, span = scope.names.checked[reference.name], reference.span
    if not (isinstance(declared, Variable) and declared.initial and reference.lagged):
        return reference
    key = dict(zip(declared.domain.indices, reference.subscripts, strict=True))
    lags = {name: each for name, each in key.items() if isinstance(each, tree.Lag)}
    if used := declared.initial.free & lags.keys():
        message = f"`initial {declared.initial.span.text}` depends on `{min(used)}`, which this lag steps along"
        raise error_at(
            span, message, f"Before the first member, `{min(used)}` has no value. Write `({span.text} ?? …)`."
        )
    value = _substituted(declared.initial, key)
    if not (isinstance(value, tree.Number) and value.value == 0):
        # A site that has no store has no opening stock either.
        stars = {name: _star(span, declared, place) for place, name in enumerate(key) if name in lags}
        at_any_time = tuple(stars[name].key[0] if name in stars else each for name, each in key.items())
        kept = _over(span, list(stars.values()), tree.Has(span, replace(reference, subscripts=at_any_time)))
        value = tree.Choice(value.span, tree.Exists(span, kept), value, tree.Number(span, 0))
    subscripts = tuple(replace(lags[name], initial=True) if name in lags else each for name, each in key.items())
    return Initial(span, replace(reference, subscripts=subscripts), value)


def _substituted(node: Node, key: Mapping[str, Node]) -> Node:
    """The expression with these in place of its free indices. An index of its own that would capture one is primed."""
    outer, bound = {name for each in key.values() for name in each.free}, tree.indices_bound_in(node)
    fresh: dict[str, str] = {}
    for name in sorted(bound & outer):
        fresh[name] = name
        while fresh[name] in outer | bound:
            fresh[name] += "'"
        bound.add(fresh[name])

    def visit(part: Node) -> Node:
        if isinstance(part, tree.Index):
            return key.get(part.name) or replace(part, name=fresh.get(part.name, part.name))
        part = part.mapped(visit)
        if isinstance(part, tree.Binder):
            return replace(part, binds=tuple(fresh.get(name, name) for name in part.binds))
        if isinstance(part, Domain):
            return replace(part, indices={fresh.get(name, name): roots for name, roots in part.indices.items()})
        return part

    return visit(node)


def warn_of_unused_initials(model: CheckedModel, log: Log) -> None:
    variables = [each for each in model.declarations.values() if isinstance(each, Variable) and each.initial]
    if not variables:
        return
    nodes = [node for each in model.declarations.values() for node in each.expressions()]
    nodes += [node for each in model.constraints for node in each.expressions()]
    nodes += [stage.expression for stages in model.objectives for stage in stages]
    used = {part.reference.name for node in nodes for part in node.walk() if isinstance(part, Initial)}
    # One statement may give several variables one value, which only some of them need.
    needed = {each.initial.span for each in variables if each.initial and each.name in used}
    for each in variables:
        if each.initial and each.initial.span not in needed:
            hint = f"It is what a lag such as `{each.name}[t-1]` gives before the first member, and it fixes nothing."
            log.warn(each.initial.span, f"no lag of `{each.name}` takes its `initial` value", hint)


def average(span: Span, domain: Domain, body: Node) -> Node:
    total = tree.Aggregate(span, "sum", domain, body, averaged=True)
    return tree.Product(span, (total, tree.Aggregate(span, "sum", domain, tree.Number(span, 1))), (False, True))
