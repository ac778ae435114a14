"""NaN propagation in reports: what a NaN decides is undefined too, so `if cost / tons > 7` takes neither branch.

From a condition, this derives a test that holds wherever evaluating the condition would compare a NaN.
"""

from clsc.dsl import tree
from clsc.dsl.nonlinear_tree import Curve


def of(node: tree.Node | None) -> tree.Node | None:
    """A test for the rows in which this node's own conditions can't be decided. None if they always can."""
    match node:
        case tree.Comparison():
            sides = [side for side in (node.left, node.right) if side.roots is None and _may_be_undefined(side)]
            # Only NaN differs from itself.
            return _any(node, [tree.Comparison(node.span, "!=", side, side) for side in sides])
        case tree.Junction():
            tests: list[tree.Node | None] = []
            for place, operand in enumerate(node.operands):
                if test := of(operand):
                    before = node.operands[:place]
                    reached = before if node.operator == "and" else tuple(tree.Not(node.span, each) for each in before)
                    tests.append(tree.Junction(node.span, "and", (*reached, test)))
            return _any(node, tests)
        case tree.Not():
            return of(node.operand)
        case tree.Choice():
            return of(node.condition)
        case tree.OfSet() | tree.Membership() | tree.Binder():
            return of(node.set)
        case tree.Aggregate() | tree.Exists() | tree.SetBuilder():
            return of(node.domain)
        case tree.Domain():
            tests = [*node.binders, node.condition]
            return _any(node, [_somewhere(node, node.binders[:place], of(each)) for place, each in enumerate(tests)])
    return None


def _somewhere(domain: tree.Domain, binders: tuple[tree.Binder, ...], test: tree.Node | None) -> tree.Node | None:
    if test is None or not binders:
        return test
    indices = {name: domain.indices[name] for binder in binders for name in binder.binds}
    return tree.Exists(domain.span, tree.Domain(domain.span, binders, test, indices))


def _any(node: tree.Node, tests: list[tree.Node | None]) -> tree.Node | None:
    operands = tuple(test for test in tests if test)
    return tree.Junction(node.span, "or", operands) if operands[1:] else next(iter(operands), None)


def _may_be_undefined(node: tree.Node) -> bool:
    return any(
        isinstance(part, tree.Call | tree.Aggregate | Curve)
        or (isinstance(part, tree.Product) and any(part.divides))
        or (isinstance(part, tree.Reference) and part.kind == "let")
        for part in node.walk()
    )
