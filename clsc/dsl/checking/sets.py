"""Checks set expressions and domains, and works out the roots of each position."""

from clsc.dsl import tree
from clsc.dsl.checking import conditions, references, values
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import count, error_at
from clsc.dsl.model import SetDeclaration
from clsc.dsl.parsing.syntax import Syntax, entries_of, flattened, is_builder
from clsc.dsl.source import Span
from clsc.dsl.tree import BY_VALUE, Node, Roots, SetNode


def set_expression(syntax: Syntax, scope: Scope, width: int = 1) -> SetNode:
    """`width` is the length of tuple that `{}` is taken to have."""
    span = syntax.span
    match syntax:
        case Syntax("group", [inner]):
            return set_expression(inner, scope, width)
        case Syntax("name", [name]):
            return named_set(name.text, span, scope)
        case Syntax("subscript", [name, prefix]):
            return _slice(span, named_set(name.text, name.span, scope), prefix.children, scope)
        case Syntax("range", ends):
            return tree.Range(span, (BY_VALUE,), *(values.number(end, scope) for end in ends))
        case Syntax("braces", _) if is_builder(syntax):
            return _builder(syntax, scope)
        case Syntax("braces", _):
            return listed(span, [entry[0] for entry in entries_of(syntax)], scope, width)
        case Syntax("factors", parts) if not any(part.kind == "inverse" for part in parts):
            factors = tuple(set_expression(part, scope) for part in parts)
            return tree.SetProduct(span, tuple(roots for each in factors for roots in each.positions), factors)
        case Syntax("union", [first, second]):
            left, right = alike(first, second, scope)
            return tree.SetOperation(span, _merged(left, right), "union", left, right)
        case Syntax("inter" | "without", [first, second]):
            left, right = alike(first, second, scope)
            pairs = list(zip(left.positions, right.positions, strict=True))
            for pair in pairs:
                warn_if_unrelated(span, *pair, scope)
            positions = tuple(own or other for own, other in pairs) if syntax.kind == "inter" else left.positions
            return tree.SetOperation(span, positions, syntax.kind, left, right)
        case Syntax("if", [test, first, second]):
            left, right = alike(first, second, scope)
            return tree.SetChoice(span, _merged(left, right), conditions.condition(test, scope), left, right)
    hint = "Sets are joined with `union`, `inter` and `\\`." if syntax.kind == "terms" else ""
    raise error_at(span, f"`{span.text}` is not a set", hint or "Write a set's name, `1..n` or `{a, b}`.")


def named_set(name: str, span: Span, scope: Scope) -> tree.SetName:
    declared = scope.lookup(name, span, "set")
    assert isinstance(declared, SetDeclaration)
    return tree.SetName(span, declared.positions, name)


def alike(first: Syntax, second: Syntax, scope: Scope) -> tuple[SetNode, SetNode]:
    """Two sets whose members must be tuples of one length."""
    left = set_expression(first, scope)
    right = set_expression(second, scope, len(left.positions))
    if isinstance(left, tree.SetList) and not left.items:
        left = set_expression(first, scope, len(right.positions))
    if len(left.positions) != len(right.positions):
        own, other = count(len(left.positions), "position"), len(right.positions)
        message = f"the members of `{first.span.text}` have {own}, but those of `{second.span.text}` have {other}"
        raise error_at(first.span.to(second.span), message)
    return left, right


def require_width(span: Span, name: str, positions: tuple[Roots, ...], given: int) -> None:
    if given != len(positions):
        raise error_at(span, f"the members of `{name}` have {count(len(positions), 'position')}, not {given}")


def _merged(left: SetNode, right: SetNode) -> tuple[Roots, ...]:
    return tuple(own | other for own, other in zip(left.positions, right.positions, strict=True))


def warn_if_unrelated(span: Span, left: Roots | None, right: Roots, scope: Scope) -> None:
    if references.disjoint(left, right):
        both = f"{references.format_roots(left)} and {references.format_roots(right)}"
        message = f"{both} are unrelated sets, so their members are matched by spelling alone"
        scope.names.log.warn(span, message, "Declare one `within` the other, and a misspelt member gets an error.")


def _slice(span: Span, whole: tree.SetName, prefix: list[Syntax], scope: Scope) -> SetNode:
    prefix = flattened(prefix)
    if len(prefix) >= len(whole.positions):
        message = f"nothing follows {count(len(prefix), 'subscript')} in the members of `{whole.name}`"
        raise error_at(span, message, f"To test for a member, write `… in {whole.name}`.")
    key = references.checked_key(prefix, whole.positions, whole.name, scope)
    return tree.Slice(span, whole.positions[len(key) :], whole, key)


def listed(span: Span, entries: list[Syntax], scope: Scope, width: int, keys: bool = False) -> tree.SetList:
    """A list of members or tuples. `keys` says that they belong to a map, and so are surely members."""
    rows = [flattened([entry]) for entry in entries]
    width = len(rows[0]) if rows and not keys else width
    for entry, row in zip(entries, rows, strict=True):
        if len(row) != width:
            raise error_at(entry.span, f"this has {count(len(row), 'member')}, where {width} are needed")
    columns = [_listed_column([row[place] for row in rows], scope, keys) for place in range(width)]
    positions = tuple(BY_VALUE.union(*(item.roots or BY_VALUE for item in column)) for column in columns)
    return tree.SetList(span, positions, tuple(item for row in zip(*columns, strict=True) for item in row))


def _listed_column(items: list[Syntax], scope: Scope, keys: bool) -> list[Node]:
    """In `{a, b, c}`, `c` is a member like its neighbours, even if an index or a number has that name."""
    names = scope.names
    words = [item.word for item in items if item.word and item.word not in scope.indices]
    among_members = scope.bare_members and any(map(names.can_be_member, words))
    if scope.bare_members and not keys and items and all(names.is_set(item.word) for item in items):
        message = f"`{words[0]}` is taken as a member here, but elsewhere it names a set"
        names.log.warn(items[0].span, message, f'To join sets, write `union`. For a member, write "{words[0]}".')
    column: list[Node] = []
    for item in items:
        word = item.word
        taken = word and word not in scope.indices and not names.can_be_member(word)
        if word and taken and not names.holds_one_member(word):
            if among_members or (keys and names.set_of(word)):
                if not keys:
                    other = "an index" if names.set_of(word) else "a number"
                    message = f"`{word}` is taken as a member here, but elsewhere it names {other}"
                    names.log.warn(item.span, message, f'Write "{word}" in quotes.')
                column.append(tree.Literal(item.span, word, roots=BY_VALUE))
                continue
            if home := names.set_of(word):
                hint = f"For all of its members, write `{{{word} in {home}}}` or `I * J`."
                hint += f' For a member of that name, write "{word}".'
                raise error_at(item.span, f"the index `{word}` is not bound in this list", hint)
        column.append(values.member(item, scope))
    return column


def _builder(syntax: Syntax, scope: Scope) -> SetNode:
    entries = entries_of(syntax)
    if any(entry[1] for entry in entries[:-1]):
        hint = "A map is a parameter's whole value. In a set-builder, the condition comes last."
        raise error_at(syntax.span, "a map can't stand here", hint)
    built = require_index(domain_of(syntax.span, [entry[0] for entry in entries], entries[-1][1], scope))
    return tree.SetBuilder(syntax.span, tuple(built.indices.values()), built)


def require_index(built: tree.Domain) -> tree.Domain:
    """The keys of a set, a declaration or a row must have at least one position."""
    if built.binders and not built.indices:
        raise error_at(built.span, "this binds no index", "Every name in it selects. Give it a new name to bind.")
    return built


def domain(syntax: Syntax, scope: Scope, declaration: bool = False) -> tree.Domain:
    return domain_of(syntax.span, syntax[0].children, syntax[1], scope, declaration)


def domain_of(
    span: Span, binders: list[Syntax], test: Syntax | None, scope: Scope, declaration: bool = False
) -> tree.Domain:
    indices: dict[str, Roots] = {}
    checked = []
    for syntax in binders:
        binder = _binder(syntax, scope.binding(indices), len(indices) if declaration else None)
        checked.append(binder)
        for node in binder.key:
            if isinstance(node, tree.Index) and node.name in binder.binds:
                indices.setdefault(node.name, node.roots or BY_VALUE)
    condition = conditions.condition(test, scope.binding(indices)) if test else None
    return tree.Domain(span, tuple(checked), condition, indices)


def _binder(syntax: Syntax, scope: Scope, first_unnamed: int | None) -> tree.Binder:
    span, word = syntax.span, syntax.word
    if syntax.kind == "in" and syntax[0].kind == "tuple":
        return _tuple_binder(syntax, scope)
    if syntax.kind == "in" and syntax[0].word:
        return _single_binder(span, syntax[0], set_expression(syntax[1], scope), scope)
    if word and (home := scope.names.set_of(word)) and not scope.names.is_set(word):
        return _single_binder(span, syntax, named_set(home, span, scope), scope)
    if word and word not in scope.names.entries:
        hint = f"Write `{word} in S`, or declare the index with `set {word} in S`."
        if word in scope.indices:
            raise error_at(span, f"the index `{word}` is already bound", "Choose another name.")
        raise scope.names.unknown(word, span, hint=hint)
    if syntax.kind in ("in", "not_in", "compare", "and", "or", "not"):
        raise error_at(span, f"`{span.text}` binds no index", "A condition comes last, after a `:`.")
    if syntax.kind == "tuple":
        hint = f"Write `{span.text} in S`, or drop the brackets."
        raise error_at(span, f"`{span.text}` needs a set to range over", hint)
    if first_unnamed is None:
        hint = f"Name one: `k in {span.text}`." if scope.names.is_set(word) else "Write `i`, or `k in S`."
        raise error_at(span, f"`{span.text}` is not an index", hint)
    whole = set_expression(syntax, scope)
    names = tuple(f"#{first_unnamed + place}" for place in range(len(whole.positions)))
    key = tuple(tree.Index(span, name, roots=at) for name, at in zip(names, whole.positions, strict=True))
    return tree.Binder(span, key, whole, names)


def _single_binder(span: Span, name: Syntax, among: SetNode, scope: Scope) -> tree.Binder:
    word = name[0].text
    if word in scope.indices:
        hint = f"Use a new name, such as `{word}'`. To test the bound one, write a condition after `:`."
        raise error_at(name.span, f"the index `{word}` is already bound", hint)
    scope.names.refuse_clash(word, name.span)
    if len(among.positions) != 1:
        message = f"the members of `{among.span.text}` are tuples of {len(among.positions)}"
        raise error_at(span, message, f"Name each position, as in `(i, j) in {among.span.text}`.")
    return tree.Binder(span, (tree.Index(name.span, word, roots=among.positions[0]),), among, (word,))


def _tuple_binder(syntax: Syntax, scope: Scope) -> tree.Binder:
    names = scope.names
    items = flattened([syntax[0]])
    among = set_expression(syntax[1], scope, len(items))
    require_width(syntax.span, among.span.text, among.positions, len(items))
    binds: dict[str, Roots] = {}
    key: list[Node] = []
    for item, roots in zip(items, among.positions, strict=True):
        word = item.word
        selects = word in scope.indices or word in binds or word in names.members
        if word and not selects and not names.holds_one_member(word):
            names.refuse_clash(word, item.span)
            binds[word] = roots
            key.append(tree.Index(item.span, word, roots=roots))
        else:
            key.append(values.member(item, scope.binding(binds) if word else scope))
    references.refuse_foreign_roots(tuple(key), among.positions, among.span.text)
    undeclared = tuple(name for name in binds if not names.set_of(name))
    return tree.Binder(syntax.span, tuple(key), among, tuple(binds), undeclared)
