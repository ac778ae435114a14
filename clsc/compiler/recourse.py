"""The last stage of a two-stage model. It is there only if the objective leaves some outcome's flows free to waste."""

import numpy as np

from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.program.program import Objective, Recourse


def of(data: Data) -> Recourse | None:
    extensive, probabilities = data.model.extensive, outcomes.table_of(data).probabilities
    assert extensive is not None
    if extensive.risk and not (extensive.neglected or extensive.figures):
        message = f"flows may be wasteful in the outcomes that `{extensive.risk.text}` ignores"
        hint = "It is unclear which way is better there. Add a stage, such as `then minimize` the cost."
        data.log.warn(extensive.risk, message, hint)
    candidates = [*extensive.neglected, *(() if probabilities.all() else extensive.figures)]
    if (figure := outcomes.chosen(data, candidates)) is None:
        return None
    # An outcome with no probability is in no mean, but its flows are reported like the others.
    weights = np.maximum(probabilities, probabilities[probabilities > 0].min())
    values = data.evaluator.linear(figure.expression, data.evaluator.frame(extensive.domain))
    total = values.scaled(weights).summed(np.zeros(values.size, np.int64), 1)
    matrix, constant = total.matrix(data.width), float(total.values[0])
    if not matrix.nnz or not np.isfinite(constant):
        return None
    objective = Objective(figure.name, figure.span, figure.maximize, matrix.indices, matrix.data, constant)
    return Recourse(objective, frozenset(data.model.first))
