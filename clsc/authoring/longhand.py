"""The short notation, written out in the syntax that a paper has a form for: starred sums, `avg` and `convert`."""

import math
from copy import copy
from dataclasses import replace

from clsc.authoring.domains import WrittenBinder, declared_domain, domain_of, statement_domain, tuple_of
from clsc.authoring.notation import Notation, enclosed, name_node, number_node, substituted, synthetic, words_in
from clsc.dsl.parsing.syntax import Syntax, entries_of, flattened, ungrouped

_TIGHT = ("inverse", "pow")


def write_out(notation: Notation) -> None:
    """Gives the notation its own copy of the statements. The checked model's are shared, and stay as they are."""
    written = {each: _statement(notation, each) for each in notation.statements}
    names = copy(notation.names)
    names.entries = dict(names.entries)
    for name, entry in names.entries.items():
        if (statement := written[entry.statement]) is not entry.statement:
            domain = next(
                (each[1] for each in statement[0].walk() if each.kind == "item" and each[0] is entry.name), None
            )
            names.entries[name] = replace(entry, statement=statement, domain=domain)
    notation.use(names, list(written.values()))


def _statement(notation: Notation, statement: Syntax) -> Syntax:
    if not any(node.kind == "starred_sum" or _is_average(node) or _is_conversion(node) for node in statement.walk()):
        return statement
    return _written(notation, statement, frozenset(statement_domain(notation, statement).indices))


def _is_average(syntax: Syntax) -> bool:
    return syntax.kind == "aggregate" and syntax[0].text == "avg"


def _is_conversion(syntax: Syntax) -> bool:
    return syntax.kind == "call" and syntax[0].text == "convert"


def _written(notation: Notation, syntax: Syntax, bound: frozenset[str]) -> Syntax:
    """`bound` holds at least the indices that are bound here, so that a fresh one hides none of them."""
    if syntax.kind == "starred_sum":
        return _written(notation, _sum(notation, syntax[1], bound), bound)
    if syntax.kind == "otherwise" and syntax[0].kind == "starred_sum":
        total = _sum(notation, syntax[0][1], bound)
        total.children[2] = replace(syntax, children=[total[2], syntax[1]])
        return _written(notation, total, bound)
    inner = bound | _binding(notation, syntax, bound)
    children = [_written(notation, child, inner) for child in syntax.children]
    for place, (old, new) in enumerate(zip(syntax.children, children, strict=True)):
        # In print a sum takes in the factors after it, and an average or a conversion is a product.
        followed = syntax.kind == "factors" and any(each.kind != "inverse" for each in children[place + 1 :])
        if old.kind != new.kind and (followed or (syntax.kind in _TIGHT and new.kind == "factors")):
            children[place] = synthetic("group", new, like=new)
    syntax = syntax if children == syntax.children else replace(syntax, children=children)
    if _is_conversion(syntax):
        return _conversion(notation, syntax)
    return _average(notation, syntax, bound) if _is_average(syntax) else syntax


def _binding(notation: Notation, syntax: Syntax, bound: frozenset[str]) -> set[str]:
    match syntax:
        case Syntax("aggregate" | "curve", [_, over, _]) | Syntax("exists", [over]):
            return set(domain_of(notation, [over], bound).indices)
        case Syntax("change" | "uncertain", [_, over, *_]) | Syntax("outcome", [over, *_]):
            return words_in(over)
        case Syntax("braces", _):
            return words_in(*(entry[0] for entry in entries_of(syntax)))
    return set()


def starred_reference(starred: Syntax, key: list[Syntax]) -> Syntax:
    """The reference with a whole key in place of the one with stars."""
    name, part, _ = starred.children
    subscripts = synthetic("exprs", *key, like=starred)
    if part:
        return synthetic("dotted", name, part, subscripts, like=starred)
    return synthetic("subscript", name, subscripts, like=starred)


def stars(notation: Notation, starred: Syntax, bound: frozenset[str]) -> tuple[list[Syntax], Syntax]:
    """The key with a fresh index at each star, and the domain of those indices, from the declaration's."""
    name = ".".join(each.text for each in starred.children[:2] if each)
    own, given = declared_domain(notation, name), flattened(starred[2].children)
    key = dict(zip(own.indices, given, strict=True))
    running = [index for index, item in key.items() if item.kind == "wide"]
    taken = {*bound, *words_in(*given), *_inner_words(own.binders, own.condition, set(key))}
    for index in running:
        bare = index.rstrip("'")
        letter = bare if notation.names.set_of(index) == notation.names.set_of(bare) else index
        while letter in taken or notation.names.is_scalar(letter):
            letter += "'"
        taken.add(letter)
        key[index] = name_node(letter, starred)
    binders, tests = [], []
    for binder in own.binders:
        items, among = [substituted(each, key) for each in binder.key], substituted(binder.among, key)
        runs = [each.word in running and each.word in binder.binds for each in binder.key]
        if any(runs) and all(runs[runs.index(True) :]) and not runs[0] and among.word:
            prefix = synthetic("exprs", *items[: runs.index(True)], like=starred)
            items, among = items[runs.index(True) :], synthetic("subscript", among[0], prefix, like=starred)
        if any(runs):
            binders.append(synthetic("in", tuple_of(items), among, like=starred))
        elif words_in(*binder.key, binder.among).intersection(running):
            tests.append(synthetic("in", tuple_of(items), among, like=starred))
    if own.condition and words_in(own.condition).intersection(running):
        tests += _conjuncts(substituted(own.condition, key))
    # A note says that a term is zero where its variable is not defined.
    if notation.names.entries[name].kind == "variable":
        tests = []
    condition = synthetic("and", *tests, like=starred) if tests[1:] else next(iter(tests), _absent(starred))
    return list(key.values()), synthetic("domain", synthetic("exprs", *binders, like=starred), condition, like=starred)


def _inner_words(binders: list[WrittenBinder], condition: Syntax | None, indices: set[str]) -> set[str]:
    """Those of a domain's own sums and sets, which would capture a fresh index."""
    return words_in(*(each.among for each in binders), *filter(None, [condition])) - indices


def _conjuncts(condition: Syntax) -> list[Syntax]:
    condition = ungrouped(condition)
    parts = condition.children if condition.kind == "and" else [condition]
    return [synthetic("group", each, like=each) if each.kind in ("or", "if") else each for each in parts]


def _absent(like: Syntax) -> Syntax:
    return synthetic("absent", like=like)


def _total(domain: Syntax, body: Syntax) -> Syntax:
    return synthetic("aggregate", synthetic("SUM", like=body, text="sum"), domain, body, like=body)


def _sum(notation: Notation, starred: Syntax, bound: frozenset[str]) -> Syntax:
    key, domain = stars(notation, starred, bound)
    return _total(domain, starred_reference(starred, key))


def _conversion(notation: Notation, call: Syntax) -> Syntax:
    """The value times its factor, or over a whole divisor, so that the numbers hold in the nomenclature's units."""
    value, target = call[1].children
    factor, value = notation.conversions[target.span], enclosed(value)
    if factor < 1 and math.isclose(1 / factor, round(1 / factor), rel_tol=1e-12):
        divisor = synthetic("inverse", number_node(f"{1 / factor:.12g}", target), like=target)
        return synthetic("factors", value, divisor, like=call)
    return value if factor == 1 else synthetic("factors", number_node(f"{factor:.12g}", target), value, like=call)


def _average(notation: Notation, syntax: Syntax, bound: frozenset[str]) -> Syntax:
    """The sum over the size of its sets, or else over the number of its terms."""
    _, over, body = syntax.children
    domain, one = domain_of(notation, [over], bound), number_node("1", syntax)
    if domain.condition or any(len(each.key) != len(each.binds) or not each.among.word for each in domain.binders):
        return synthetic("factors", _total(over, body), synthetic("inverse", _total(over, one), like=over), like=syntax)
    card = synthetic("NAME", like=over, text="card")
    sizes = [synthetic("call", card, synthetic("exprs", each.among, like=over), like=over) for each in domain.binders]
    divisors = [synthetic("inverse", each, like=over) for each in sizes]
    return synthetic("factors", one, *divisors, _total(over, body), like=syntax)
