"""Checks references: every subscript must share a root with its position, before any data is read."""

from clsc.dsl import tree
from clsc.dsl.checking import inputs, measures, values
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import count, error_at, listing, sentences
from clsc.dsl.model import Indexed, Let, Parameter, Variable
from clsc.dsl.parsing.syntax import Syntax, flattened, ungrouped
from clsc.dsl.source import Span
from clsc.dsl.tree import BY_VALUE, Node, Roots


def reference(span: Span, name: Syntax, subscripts: list[Syntax], scope: Scope) -> tree.Reference:
    if name.text in scope.indices and name.text not in scope.names.entries:
        raise error_at(name.span, f"`{name.text}` is an index, and takes no subscripts")
    declared = scope.lookup(name.text, name.span, "parameter", "variable", "let")
    assert isinstance(declared, Indexed)
    subscripts = flattened(subscripts)
    if len(subscripts) > len(declared.domain.indices) and measures.has_outcomes(scope.names):
        refuse_wrong_length(
            span, declared, len(subscripts), "Results add the outcome to a key, but the text never does."
        )
    refuse_wrong_length(span, declared, len(subscripts))
    key = checked_key(subscripts, tuple(declared.domain.indices.values()), name.text, scope)
    roots = None
    if isinstance(declared, Parameter) and declared.kind in ("member", "text"):
        roots = declared.among.positions[0] if declared.among else BY_VALUE
    varies = isinstance(declared, Variable) or (isinstance(declared, Let) and bool(declared.body.variable))
    return tree.Reference(span, name.text, scope.names.entries[name.text].kind, key, varies, roots=roots)


def refuse_wrong_length(span: Span, declared: Indexed, given: int, advice: str = "") -> None:
    wanted = len(declared.domain.indices)
    if given != wanted:
        shape = f"{declared.name}[{declared.domain.span.text}]" if wanted else declared.name
        message = f"`{declared.name}` takes {count(wanted, 'subscript')}, not {given}"
        raise error_at(
            span, message, sentences(f"It is declared as `{shape}` at {declared.span.seen_from(span)}.", advice)
        )


def checked_key(subscripts: list[Syntax], positions: tuple[Roots, ...], owner: str, scope: Scope) -> tuple[Node, ...]:
    key = tuple(_with_lag(values.member(each, scope), at) for each, at in zip(subscripts, positions, strict=False))
    refuse_foreign_roots(key, positions, owner)
    for syntax, node in zip(subscripts, key, strict=False):
        if isinstance(node, tree.Lag):
            _warn_of_circular_lag(ungrouped(syntax), node, scope)
    return key


def _warn_of_circular_lag(syntax: Syntax, node: tree.Lag, scope: Scope) -> None:
    """GAMS writes a lag that wraps round as `t--1`."""
    for part in syntax.children if syntax.kind == "terms" else ():
        if part.kind == "inverse" and (text := part[0].span.text)[0] in "-−":
            index, steps = node.base.span.text, text[1:].strip()
            home = scope.names.set_of(index) or min(node.roots or ["T"])
            wrapped = f"last({home})" if steps == "1" else f"{index}-{steps}+card({home})"
            message = f"`{syntax.span.text}` steps forward, as `{index}+{steps}` does, and does not wrap round"
            hint = f"For a circular lag, write `(x[{index}-{steps}] ?? x[{wrapped}])`."
            scope.names.log.warn(syntax.span, message, hint)


def disjoint(left: Roots | None, right: Roots | None) -> bool:
    return bool(left and right and not left & right)


def format_roots(roots: Roots | None) -> str:
    return listing([f"`{root}`" for root in sorted(roots or ())], "or")


def refuse_foreign_roots(key: tuple[Node, ...], positions: tuple[Roots, ...], owner: str) -> None:
    for place, (node, roots) in enumerate(zip(key, positions, strict=False), 1):
        if disjoint(node.roots, roots):
            wanted = f"position {place} of `{owner}` takes members of {format_roots(roots)}"
            message = f"`{node.span.text}` is a member of {format_roots(node.roots)}, but {wanted}"
            misplaced = any(other & (node.roots or BY_VALUE) for other in positions)
            hint = "Use an index of that set or, if one set is part of the other, declare it `within` it."
            raise error_at(node.span, message, "Check the order of the subscripts." if misplaced else hint)


def _with_lag(node: Node, position: Roots) -> Node:
    """`t ± k` in a subscript steps along the position's root. Other arithmetic is checked by value."""
    if not isinstance(node, tree.Sum) or len(node.terms) < 2:
        return node
    terms = [_with_lag(term, position) for term in node.terms]
    members = [place for place, term in enumerate(terms) if term.roots is not None]
    added = [place for place in members if not node.negated[place]]
    bases = [place for place in added if (terms[place].roots or BY_VALUE) & position]
    bases += [place for place in added if not terms[place].roots]
    # A lone foreign member keeps its roots, and is refused. The difference of two is just a number.
    bases += added if len(members) == 1 or not position else []
    if not bases:
        return node
    base = bases[0]
    others = node.terms[:base] + node.terms[base + 1 :], node.negated[:base] + node.negated[base + 1 :]
    return lag(node.span, terms[base], tree.Sum(node.span, *others), explicit=False)


def lag(span: Span, base: Node, steps: Node, explicit: bool) -> tree.Lag:
    """A lag of a lag is one lag, so that `??` stands ready for either step."""
    if isinstance(base, tree.Lag):
        return lag(span, base.base, tree.Sum(span, (base.steps, steps), (False, False)), explicit)
    return tree.Lag(span, base, steps, explicit, roots=base.roots)


def lone_reference(syntax: Syntax, scope: Scope, user: str) -> tree.Reference:
    syntax = ungrouped(syntax)
    if syntax.kind == "subscript":
        return reference(syntax.span, syntax[0], syntax[1].children, scope)
    if syntax.word and syntax.word not in scope.indices:
        return reference(syntax.span, syntax[0], [], scope)
    raise error_at(syntax.span, f"{user} takes one reference, such as `d[i, j]`", "Apply it to each reference.")


def fallback(span: Span, left: Syntax, right: Syntax, scope: Scope) -> Node:
    first = lone_reference(left, scope, "the left side of `??`")
    alternative = values.number(right, scope) if first.roots is None else values.member(right, scope)
    roots = None if first.roots is None else first.roots | (alternative.roots or BY_VALUE)
    return tree.Fallback(span, first, alternative, roots=roots)


def distance(span: Span, unit: str, arguments: list[Syntax], scope: Scope) -> Node:
    ends = [values.member(argument, scope) for argument in arguments]
    locates = [names for each in scope.names.text.statements if (names := inputs.placing(each.syntax))]
    for end in ends:
        found = False
        for locate in locates:
            located = scope.lookup(locate[0].text, locate[0].span, "set")
            if not disjoint(end.roots, getattr(located, "positions", (BY_VALUE,))[0]):
                found = True
                for coordinate in locate[1:]:
                    scope.lookup(coordinate.text, coordinate.span, "parameter")
        if not found and not {"locate", "located"} & scope.names.text.doubtful:
            home = min(end.roots or ["S"])
            hint = f"Add `locate {home} at lat, lon`, or read its table `into {home} located`."
            raise error_at(end.span, f"`{end.span.text}` has no place", hint)
    return tree.Distance(span, unit, *ends)
