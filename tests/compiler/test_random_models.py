"""On random small models, the compiler gives what plain loops give.

To hunt through more models: `CLSC_SEEDS=1000:3000 pytest -x tests/compiler/test_random_models.py`.
"""

from contextlib import contextmanager

import pytest

import clsc
from tests.compiler.compiled import Compiled
from tests.compiler.random_models import RandomModel, nonzero
from tests.support import seeds

pytestmark = pytest.mark.slow

SEEDS = seeds(12)


@contextmanager
def planning_as_if_large(seed):
    """Small inputs then take the paths of large ones: chunks, sorted joins, k-d trees and searches."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("clsc.compiler.evaluation.joins.CHUNK", (3, 7, 20)[seed % 3])
        patch.setattr("clsc.compiler.evaluation.domains.SMALL_PRODUCT", 0)
        patch.setattr("clsc.compiler.indexing.keys._LARGEST_DIRECT", 0)
        patch.setattr("clsc.compiler.evaluation.parameters._ALWAYS_DENSE", 0)
        yield


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


def assert_same(problem, model):
    compiled = Compiled(problem)
    assert compiled.columns.keys() == model.columns.keys()
    for label, (lower, upper, whole) in model.columns.items():
        assert compiled.columns[label] == (close(lower), close(upper), whole), label
    assert compiled.rows.keys() == model.rows.keys()
    for label, (coefficients, sense, right) in model.rows.items():
        assert compiled.rows[label] == (close(coefficients), sense, close(right)), label
    assert (compiled.sense, nonzero(compiled.costs)) == (model.sense, close(model.costs))
    # linopy can hold neither the objective's constant nor a row with no variables.
    program = problem._compiled.linear.program
    assert program.objective.constant == close(model.offset)
    blocks = [each.block for each in program.contradictions]
    false_rows = {(block.name, tuple(key)) for block in blocks for key in block.layout.key_lists(block.positions)}
    assert false_rows == model.false_rows


@pytest.mark.parametrize("seed", SEEDS)
def test_the_compiled_model_equals_the_one_from_plain_loops(seed):
    model = RandomModel(seed)
    print(model.text)
    checked = clsc.parse(model.text)
    assert_same(checked.compile(), model)
    with planning_as_if_large(seed):
        assert_same(checked.compile(), model)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_what_plain_loops_find_undefined_is_an_error(seed):
    model = RandomModel(seed)
    statements = [f"fault{number}:{each.partition(':')[2]}" for number, each in enumerate(model.faulty)]
    print(*model.declarations, sep="\n")
    checked = clsc.parse("\n".join(statements + model.declarations))
    lines = set()
    try:
        with planning_as_if_large(seed):
            checked.compile()
    except clsc.ClscError as error:
        lines = {each.line for each in error.diagnostics}
    assert [each for line, each in enumerate(statements, 1) if line not in lines] == []
