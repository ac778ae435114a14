"""Checks `piecewise`, `allunits` and `incremental`."""

from clsc.dsl import tree
from clsc.dsl.checking import sets, values
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.nonlinear_tree import Curve
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.vocabulary import FUNCTIONS


def curve(syntax: Syntax, scope: Scope) -> Curve:
    name, domain_syntax, arguments = syntax.children
    values.check_arguments(name, arguments.children)
    domain = sets.domain(domain_syntax, scope)
    argument, at, amount = (values.number(each, scope.binding(domain.indices)) for each in arguments.children)
    usage = f"Write `{FUNCTIONS[name.text].usage}`."
    if own := argument.free & domain.indices.keys():
        message = f"the first argument is where the curve is read, so it can't depend on `{min(own)}`"
        raise error_at(argument.span, message, usage)
    for part in (domain, at, amount):
        values.data(part, "the points of a curve")
    if not at.free & domain.indices.keys() and not any(isinstance(part, tree.Invalid) for part in at.walk()):
        message = f"`{at.span.text}` is the same for every key of `{domain.span.text}`, so this is no curve"
        raise error_at(at.span, message, usage)
    return Curve(syntax.span, name.text, domain, argument, at, amount)


def lacks_domain(name: Syntax) -> ClscError:
    """The error for a curve that is called like a plain function."""
    return error_at(name.span, f"`{name.text}` needs a domain for its points", f"Write `{FUNCTIONS[name.text].usage}`.")
