"""A compiled model as plain dictionaries by name and key, read through `problem.linopy`."""

from itertools import product
from textwrap import dedent

from tests.support import error, parse


def _labelled(name, labels):
    """Each label that is in use, with its name and key."""
    along_flat = [each for each in labels.coords if each not in labels.dims]
    if along_flat:
        keys = zip(*(labels[each].values.tolist() for each in along_flat), strict=True)
    else:
        keys = product(*(labels.indexes[each].tolist() for each in labels.dims))
    return {label: (name, key) for label, key in zip(labels.values.ravel().tolist(), keys, strict=True) if label >= 0}


class Compiled:
    def __init__(self, problem):
        model = problem.linopy
        column_names, self.columns, self.rows, self.costs = {}, {}, {}, {}
        for name, variable in model.variables.items():
            names = _labelled(name, variable.labels)
            whole = bool(variable.attrs["binary"] or variable.attrs["integer"])
            bounds = (each.values.ravel().tolist() for each in (variable.lower, variable.upper))
            self.columns |= {key: (*pair, whole) for key, *pair in zip(names.values(), *bounds, strict=True)}
            column_names |= names
        row_names = {}
        for name, constraint in model.constraints.items():
            row_names |= _labelled(name, constraint.labels)
        if row_names:
            matrices = model.matrices
            matrix, columns = matrices.A.tocsr(), [column_names[label] for label in matrices.vlabels]
            for row, label in enumerate(matrices.clabels):
                part = slice(*matrix.indptr[row : row + 2])
                terms = zip(matrix.indices[part], matrix.data[part].tolist(), strict=True)
                sense = {"<": "<=", ">": ">=", "=": "="}[matrices.sense[row]]
                self.rows[row_names[label]] = {columns[at]: each for at, each in terms}, sense, float(matrices.b[row])
        objective = model.objective
        for label, cost in zip(objective.vars.values.ravel(), objective.coeffs.values.ravel().tolist(), strict=True):
            if label >= 0:
                self.costs[column_names[label]] = cost
        self.sense = objective.sense


def _spell(name, key):
    return f"{name}[{','.join(map(str, key))}]" if key else name


def rows(text, **options):
    """Each row as it would be written by hand: `{"serve[a]": "2 x[a] - y >= 3"}`."""
    written = {}
    for label, (coefficients, sense, right) in Compiled(parse(text).compile(**options)).rows.items():
        terms = [
            f"{'+' if value > 0 else '-'} {f'{abs(value):g} ' * (abs(value) != 1)}{_spell(*column)}"
            for column, value in coefficients.items()
        ]
        written[_spell(*label)] = f"{' '.join(terms).removeprefix('+ ')} {sense} {right + 0.0:g}"
    return written


def bounds(text, **options):
    return {_spell(*label): each[:2] for label, each in Compiled(parse(text).compile(**options)).columns.items()}


def value(expression, declarations="", **options):
    """What an expression on data comes to."""
    text = f"{dedent(declarations)}\nvar probe\nprobed: probe = ({expression})"
    return Compiled(parse(text).compile(**options)).rows["probed", ()][2]


def holds(condition, declarations="", **options):
    return bool(value(f"if {condition} then 1 else 0", declarations, **options))


def members(expression, declarations="", **options):
    """The members of a set, in its order."""
    text = f"{dedent(declarations)}\nset Probed = {expression}\nvar probe[Probed]"
    keys = [key for name, key in Compiled(parse(text).compile(**options)).columns if name == "probe"]
    return [key if key[1:] else key[0] for key in keys]


def refusal(text, **options):
    """The message and the hint of the one error."""
    only = error(text, **options)
    return only.message, only.hint


def warnings(text, **options):
    return [(each.line, each.message) for each in parse(text).compile(**options).warnings]
