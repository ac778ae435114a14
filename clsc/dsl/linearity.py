"""What constraints and objectives use must be linear in the variables."""

from __future__ import annotations

from clsc.dsl import tree
from clsc.dsl.diagnostics import fault, unsupported
from clsc.dsl.tree import Node
from clsc.dsl.values import data

_REPORT_ONLY = "A `let` that no constraint or objective uses may be any formula."


def require_linear(node: Node) -> None:
    if not node.variable:
        return
    match node:
        case tree.Reference():
            for subscript in node.subscripts:
                data(subscript, "a subscript")
            return
        case tree.Product():
            _require_one_varying_factor(node)
        case tree.Choice():
            data(node.condition, "the condition of an `if`")
        case tree.Aggregate(operation="sum"):
            data(node.domain, "a domain")
        case tree.Aggregate(operation="prod"):
            raise unsupported(node.span, "a product of variables")
        case tree.Aggregate():
            data(node.domain, "a domain")
            raise unsupported(node.span, f"`{node.operation}` of variables", _REPORT_ONLY)
        case tree.Call(function="min" | "max" | "abs"):
            raise unsupported(node.span, f"`{node.function}` of variables", _REPORT_ONLY)
        case tree.Call(function="^") if not node.arguments[1].variable:
            raise unsupported(node.span, "a power of a variable", _REPORT_ONLY)
        case tree.Sum() | tree.Fallback():
            pass
        case _:
            message = f"`{node.span.text}` is not linear in `{node.variable.name}`"
            raise fault(node.span, message, f"Functions apply to data only. {_REPORT_ONLY}")
    for child in node.children():
        require_linear(child)


def _require_one_varying_factor(node: tree.Product) -> None:
    varying = []
    for factor, divides in zip(node.factors, node.divides, strict=True):
        if factor.variable and divides:
            message = f"a divisor can't depend on a variable, as this one does through `{factor.variable.name}`"
            raise fault(factor.span, message, f"Multiply both sides by it instead. {_REPORT_ONLY}")
        if factor.variable:
            varying.append(factor.variable.name)
    if varying[1:]:
        raise unsupported(node.span, f"a product of variables (`{varying[0]}` times `{varying[1]}`)", _REPORT_ONLY)
