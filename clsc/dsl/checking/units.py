"""Checks `unit` and `convert`, and holds each statement to the units of its names. No data is needed."""

from collections.abc import Iterable

from clsc.dsl import tree
from clsc.dsl.checking.dimensions import PURE, Declared, Dimensions, in_words
from clsc.dsl.checking.names import Names
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Change, CheckedModel, Constraint, Declaration, Goal, Let, Parameter, Preference, Variable
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.shorthand_tree import ConversionFactor
from clsc.dsl.source import Span
from clsc.dsl.tree import Node
from clsc.dsl.units import words
from clsc.dsl.units.unit import Unit, UnitError, parse


def _written(token: Syntax, names: Names) -> Unit:
    try:
        unit = parse(token.text)
    except UnitError as error:
        raise error_at(token.span, error.message, error.hint) from None
    for word, _ in unit.powers:
        if meant := words.one_slip_from(word.shown):
            message = f"`{word.shown}` is not a listed unit, so it is taken as a dimension of its own"
            names.log.warn(token.span, message, f"Did you mean `{meant}`? If not, spell it out in full.")
    return unit


def conversion(span: Span, value: Node, target: Syntax, names: Names) -> Node:
    """`convert(value, "t")`, as a product."""
    if target.kind != "string":
        raise error_at(target.span, "`convert` takes a unit in quotes", 'Write `convert(x, "t")`.')
    wanted = _written(target[0], names)
    if any(isinstance(part, tree.Invalid) for part in value.walk()):
        return tree.Invalid(span)
    if (unit := Dimensions(names).of(value)) is None:
        if names.log.failed:
            return tree.Invalid(span)
        hint = "Give every name in it a `unit`. A bare number has none, so declare that as a parameter."
        raise error_at(value.span, f"the unit of `{value.span.text}` is not known, so it can't be converted", hint)
    if (factor := unit.factor_to(wanted)) is None:
        message = f"`{value.span.text}` {in_words(unit)}, which can't be converted to {target[0].text}"
        raise error_at(span, message, f"Multiply it by a parameter in {wanted / unit}.")
    return tree.Product(span, (value, ConversionFactor(target.span, factor, wanted / unit)), (False, False))


def check_declaration(declared: Declaration, written: Syntax | None, names: Names) -> None:
    """Records its unit, and checks its expressions against that."""
    if not names.checks_units:
        return
    own = None
    if written:
        own = Declared(declared.name, _written(written[0], names))
        text, declared.declares_unit = written[0].text.strip(), True
        declared.unit = "" if text == "1" else text
    kind = declared.kind if isinstance(declared, Parameter | Variable) else ""
    if written and own and (kind in ("member", "text") or (kind == "binary" and own.unit.powers)):
        what = "is binary" if kind == "binary" else "holds no numbers"
        raise error_at(written.span, f"`{declared.name}` {what}, so it has no unit")
    own = Declared(declared.name, PURE) if kind == "binary" else own
    dimensions, unit = Dimensions(names), own.unit if own else None
    match declared:
        case Let():
            unit = dimensions.common([declared.body], own)
        case Parameter():
            values = [declared.definition, declared.default, *(each.value for each in declared.bounds)]
            _check_values(values, own, dimensions)
        case Variable():
            _check_values([declared.initial, *(each.value for each in declared.bounds)], own, dimensions)
        case Goal():
            unit = dimensions.common([declared.value, declared.target])
        case Preference():
            unit = dimensions.common([declared.value, *(it for side in declared.limits.values() for it in side)])
    for node in declared.expressions():
        dimensions.of(node)
    if unit:
        names.units[declared.name] = unit
        if names.has_units and not written:
            declared.unit = str(unit)


def _check_values(values: Iterable[Node | None], own: Declared | None, dimensions: Dimensions) -> None:
    for node in filter(None, values):
        # A whole value that is only a number is in its name's unit, as the 5% of a rate in 1/year is.
        given = node.values if isinstance(node, tree.Map) else [node]
        dimensions.common([each for each in given if not isinstance(each, tree.Number)], own)


def check_change(change: Change, names: Names) -> None:
    """A new value or an amount to add is in the target's unit. A factor has none."""
    if not names.checks_units:
        return
    dimensions, unit = Dimensions(names), names.units.get(change.target)
    if unit and change.operator in "*/":
        if (factor := dimensions.of(change.value)) and not factor.is_same_as(PURE):
            message = f"`{change.value.span.text}` {in_words(factor)}, so `{change.target}` would change its unit"
            names.log.add(error_at(change.value.span, message, "Scale it by a pure number."))
    else:
        _check_values([change.value], Declared(change.target, unit) if unit else None, dimensions)


def check_row(row: Constraint, names: Names) -> None:
    if names.checks_units:
        dimensions = Dimensions(names)
        for sides in [chain.sides for chain in row.clause.chains] if row.clause else [row.sides]:
            dimensions.common(sides)
        dimensions.of(row.domain)


def check_others(model: CheckedModel, names: Names) -> None:
    """The objectives, which get their units here, and the statements that only test data."""
    if not names.checks_units:
        return
    dimensions = Dimensions(names)
    for stage in (stage for stages in model.objectives for stage in stages):
        if (unit := dimensions.of(stage.expression)) and names.has_units:
            stage.unit = str(unit)
    for check in model.checks:
        dimensions.of(check.domain)
        dimensions.of(check.condition)
