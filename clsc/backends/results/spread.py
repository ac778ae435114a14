"""The result's `outcomes` and `interval`: how an answer's figure is spread over the outcomes."""

from contextlib import suppress
from typing import Any

import numpy as np

from clsc.backends.diagnosis.limits import comparisons
from clsc.common.arrays import Floats
from clsc.common.json_numbers import plain
from clsc.compiler.evaluation import goals
from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.evaluator import Evaluator
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.indexing.layout import Layout, key_names
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program, slices
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Draw


@np.errstate(all="ignore")
def fields(data: Data, milp: Milp, program: Program, point: Floats | None) -> dict[str, Any]:
    """Those that a model's uncertainty adds to its result."""
    model, table = data.model, data.outcomes
    if model.uncertain:
        return {"uncertain": list(dict.fromkeys(each.spread.target for each in model.uncertain))}
    if table is None or model.extensive is None:
        return {}
    figure = outcomes.chosen(data, model.extensive.figures)
    shown = [each.name for each in (*program.columns, *program.lets) if not each.internal]
    changed = [node for each in model.extensive.changes for node in (each.value, *each.selectors) if node]
    sampled = any(isinstance(part, Draw) for node in changed for part in node.walk())
    fixed = all(
        (milp.lower[part] == milp.upper[part]).all()
        for block, part in slices(program.columns)
        if block.name in model.first
    )
    indices = model.extensive.domain.indices.keys()
    rows = {name for name, (row, _) in comparisons(model).items() if indices <= row.domain.indices.keys()}
    entry: dict[str, Any] = {
        "key_names": [name for name, _ in key_names(model, model.extensive.domain)],
        "keys": Layout(table.keys, ()).key_lists(np.arange(table.size)),
        "probabilities": list(map(plain, table.probabilities.tolist())),
        "first": list(model.first),
        "indexed": [name for name in shown if data.has_outcome(name)],
        "indexed_rows": [each.name for each in program.rows if not each.internal and each.name in rows],
        "indexed_goals": [each.label for each in model.criteria if data.has_outcome(each.name)],
        "sampled": sampled,
        "fixed": fixed,
    }
    if figure is None or point is None or (values := _figures(data, figure.expression, point)) is None:
        return {"outcomes": entry}
    mean = float(table.probabilities @ values)
    entry |= {"figure": figure.name, "sense": "maximize" if figure.maximize else "minimize", "mean": plain(mean)}
    entry |= {
        "values": list(map(plain, values.tolist())),
        "worst": int((-values if figure.maximize else values).argmax()),
    }
    if not (sampled and fixed and table.size > 1):
        # A design that was made for the sample flatters it, so its mean has no honest interval.
        return {"outcomes": entry}
    half = _half_width(values - mean, table.probabilities)
    return {"outcomes": entry, "interval": [plain(mean - half), plain(mean + half)]}


def _figures(data: Data, node: Node, point: Floats) -> Floats | None:
    extensive = data.model.extensive
    assert extensive is not None
    with suppress(ClscError):
        if data.model.holds_deviation(node) and (levels := goals.levels(data))[1:]:
            data = goals.at_level(data, levels[0])
        values = Evaluator(data, point).number(node, data.evaluator.frame(extensive.domain))
        return values if np.isfinite(values).all() else None
    return None


def _half_width(errors: Floats, probabilities: Floats) -> float:
    """That of Student's 95% interval for a weighted mean. With equal weights it is t × s / √n."""
    from scipy.special import stdtrit

    count = len(errors)
    return float(stdtrit(count - 1, 0.975) * np.sqrt(count / (count - 1) * np.square(probabilities * errors).sum()))
