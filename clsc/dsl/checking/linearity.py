"""What constraints and objectives use must have a linear form: sums, extrema, curves and products of variables.

A product has one if all its factors but one can be cut into digits, being integer or under `disaggregate`.
"""

from clsc.dsl import tree
from clsc.dsl.checking import values
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import ClscError, Log, error_at, sentences
from clsc.dsl.model import CheckedModel, Disaggregation, Goal, Let, Variable
from clsc.dsl.nonlinear_tree import Cleared, Curve, Ratio
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Labelled, Measure, Regret

_REPORT_ONLY = "A `let` that no constraint or objective uses may be any formula."


def check_disaggregate(statement: Syntax, scope: Scope, known: dict[str, Disaggregation]) -> None:
    """One in another file is replaced, so that a file can include a model and give it a grid."""
    names, low, high, base, _ = statement.children
    grid = None
    if low:
        least, most = (values.data(values.number(each, scope), "a power") for each in (low, high))
        grid = least, most, values.data(values.number(base, scope), "a base") if base else tree.Number(high.span, 10)
    for name in names.children:
        declared = scope.lookup(name.text, name.span, "variable", "let")
        if isinstance(declared, Let) and not declared.body.variable:
            raise error_at(name.span, f"`{name.text}` is data, so a product with it is linear already")
        if (earlier := known.get(name.text)) and earlier.span.source is name.span.source:
            raise error_at(name.span, f"`{name.text}` is already disaggregated, at {earlier.span.seen_from(name.span)}")
        known[name.text] = Disaggregation(name.span, grid)


def linear_parts(objective: Node) -> list[Node]:
    """The expressions in a stage that each need a linear form: two for a ratio, and otherwise the whole."""
    return list(objective.children()) if isinstance(objective, Ratio) else [objective]


def check_linearity(model: CheckedModel, log: Log) -> None:
    """Logs each part of a row or an objective that has no linear form."""
    linearity = Linearity(model)
    nodes = [part for stages in model.objectives for stage in stages for part in linear_parts(stage.expression)]
    for constraint in model.constraints:
        nodes += [*constraint.sides, *(switch.binary for switch in constraint.when)]
        nodes += filter(None, [constraint.divisor])
    for name in model.declarations:
        if name in model.optimised:
            with log.catching():
                linearity.named(name)
    for node in nodes:
        with log.catching(node.span):
            linearity.check(node)


class Linearity:
    """The check that an expression has a linear form, which raises if it has none.

    `advice` is the closing sentence of the hints that say so, and may be empty.
    """

    def __init__(self, model: CheckedModel, advice: str = _REPORT_ONLY) -> None:
        self._model = model
        self._advice = advice
        self._lets: dict[str, str | ClscError | None] = {}

    def check(self, node: Node) -> str | None:
        """Gives a variable in the node that has no digits, if there is one."""
        if not node.variable:
            return None
        parts = list(node.children())
        match node:
            case tree.Reference():
                for subscript in node.subscripts:
                    values.data(subscript, "a subscript")
                return self.named(node.name)
            case tree.Deviation():
                criteria = self._model.criteria
                parts = [each.value for each in criteria] + [each.target for each in criteria if isinstance(each, Goal)]
            case tree.Product():
                return self._product(node)
            case tree.Choice():
                values.data(node.condition, "the condition of an `if`")
            case tree.Aggregate():
                values.data(node.domain, "a domain")
                if node.operation == "prod" and (whole := self.check(node.body)):
                    raise self._needs_digits(node, whole, whole)
            case tree.Call(function="^") if not node.arguments[1].variable:
                return self._power(node, *node.arguments)
            case tree.Sum() | tree.Fallback() | tree.Call(function="min" | "max" | "abs"):
                pass
            case Measure() | Labelled() | Regret() | Curve():
                pass
            case Ratio():
                raise self._divides(node.divisor)
            case _:
                message = f"`{node.span.text}` is not linear in `{node.variable.name}`"
                raise self._error(node, message, "Functions apply to data only.")
        return next(filter(None, [self.check(part) for part in parts]), None)

    def named(self, name: str) -> str | None:
        declared = self._model.declarations.get(name)
        whole: str | ClscError | None = None
        if isinstance(declared, Variable) and declared.kind == "continuous":
            whole = name
        elif isinstance(declared, Let):
            if name not in self._lets:
                try:
                    self._lets[name] = self.check(declared.body)
                except ClscError as error:
                    self._lets[name] = error
            whole = self._lets[name]
        if isinstance(whole, ClscError):
            raise ClscError(whole.diagnostics)
        return None if name in self._model.disaggregated else whole

    def _product(self, node: tree.Product) -> str | None:
        whole: list[str] = []
        for factor, divides in zip(node.factors, node.divides, strict=True):
            if factor.variable and divides:
                raise self._divides(factor)
            whole += filter(None, [self.check(factor)])
        if whole[1:] and isinstance(node, Cleared):
            divisor = node.factors[1].span.text
            message = f"`{whole[0]}` stands beside a ratio, so it is multiplied by `{divisor}`, which is not linear"
            hint = f"If it belongs over that divisor, add brackets. If not, add the line `disaggregate {whole[0]}`."
            raise self._error(node, message, hint)
        if whole[1:]:
            raise self._needs_digits(node, *whole[:2])
        return next(iter(whole), None)

    def _divides(self, divisor: Node) -> ClscError:
        assert divisor.variable is not None
        message = f"a divisor can't depend on a variable here, as this one does through `{divisor.variable.name}`"
        factor = f"({divisor.span.text})" if isinstance(divisor, tree.Sum | tree.Choice) else divisor.span.text
        hint = (
            "A row or an objective may have one such divisor, outside any function or goal. "
            f"{'Under outcomes, write `mean(a) / mean(b)`. ' if self._model.outcomes else ''}"
            "Elsewhere, put a variable in place of the ratio: declare `var ratio` with both bounds, "
            f"add `disaggregate ratio`, and require that `ratio * {factor}` equals what is divided. "
            "Keep the divisor away from 0."
        )
        return self._error(divisor, message, hint)

    def _power(self, node: Node, base: Node, exponent: Node) -> str | None:
        if isinstance(exponent, tree.Number) and not (exponent.value >= 0 and exponent.value % 1 == 0):
            hint = "A variable can be raised only to a whole power, 0 or more."
            raise self._error(node, f"`{node.span.text}` is not a product of variables", hint)
        whole = self.check(base)
        if whole and not (isinstance(exponent, tree.Number) and exponent.value <= 1):
            raise self._needs_digits(node, whole, whole)
        return whole

    def _needs_digits(self, node: Node, first: str, second: str) -> ClscError:
        by, choice = ("itself", "") if second == first else (f"`{second}`", f" or `disaggregate {second}`")
        message = f"`{node.span.text}` multiplies `{first}` by {by}, which is not linear"
        return self._error(node, message, f"Add the line `disaggregate {first}`{choice}.")

    def _error(self, node: Node, message: str, hint: str) -> ClscError:
        return error_at(node.span, message, sentences(hint, self._advice))
