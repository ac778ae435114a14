"""The checked model as its author wrote it, for finding out which parts of the text are uncertain.

The checker's passes add declarations, take rows apart, and put its numerator in the place of a `let` that is a ratio.
"""

from copy import copy
from dataclasses import replace

from clsc.dsl.checking.checker import Checked
from clsc.dsl.checking.names import Scope
from clsc.dsl.checking.rows import check_constraint, check_stage
from clsc.dsl.diagnostics import Log
from clsc.dsl.model import CheckedModel


def as_written(checked: Checked) -> CheckedModel:
    """Its rows and objectives are checked anew, so an `or` is still a `clause`. It is not fit to compile."""
    model, names = checked.model, copy(checked.names)
    # The warnings were given the first time.
    names.log = Log()
    used = set(model.optimised)
    scope = Scope(names, uses=used)
    statements = [each.syntax for each in names.text.statements]
    rows = [check_constraint(each, scope) for each in statements if each.kind == "constraint"]
    stages = (stage for each in statements if each.kind in ("objective", "later") for stage in each.children)
    expressions = {stage.span: stage.expression for stage in (check_stage(each, scope) for each in stages)}
    objectives = [
        [replace(stage, expression=expressions.get(stage.span, stage.expression)) for stage in objective]
        for objective in model.objectives
    ]
    declarations = {name: names.checked[name] for name in model.declarations if name in names.checked}
    written = replace(model, declarations=declarations, constraints=rows, objectives=objectives)
    return replace(written, optimised=written.closure(used))
