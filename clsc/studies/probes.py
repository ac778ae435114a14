"""A question's `Probe` as edits and changes to the model: forced rows, a fixed design, and no-good cuts."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from clsc.backends.results import fixing
from clsc.backends.results.schema import ResultDict
from clsc.dsl import choices, row_edits, tree
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Log
from clsc.dsl.model import CheckedModel, Constraint, RowEdits, Supplied
from clsc.dsl.source import Source, Span
from clsc.studies.runs import Probe


def design_of(result: ResultDict, names: Iterable[str]) -> str:
    """The values of some variables, as a `Probe` or a `Subproblem` holds them."""
    return json.dumps({"values": {name: result["values"][name] for name in names}})


def fixed_at(model: CheckedModel, design: str) -> list[Supplied]:
    result = json.loads(design)
    variables = (choices.variable(model, name) for name in result["values"])
    return [change for each in variables for change in fixing.changes(model, each, result, "", Log())]


def with_rows(checked: Checked, edits: RowEdits, probe: Probe, log: Log) -> RowEdits:
    for text in probe.forced:
        edits = row_edits.adding(checked, edits, Source(row_edits.FORCED, text), "forced", log)
    for number, design in enumerate(probe.avoided, 1):
        name = row_edits.unused_label(f"unlike_{number}", row_edits.labels(checked, edits))
        cut = _no_good_cut(checked.model, name, json.loads(design)["values"], probe.distance)
        edits = replace(edits, added=(*edits.added, cut))
    return edits


def _no_good_cut(model: CheckedModel, name: str, design: dict[str, Any], distance: int) -> Constraint:
    """The Hamming distance from a design is `Σ y - 2 Σ y[k] + n`, where k runs over its n binaries that are 1."""
    text = f"{name}: at least {distance} of {', '.join(design)} differ from an earlier design"
    span = Span(Source(row_edits.FORCED, text), 0, len(text))
    every, ones = list[tree.Node](), list[tree.Node]()
    for variable, values in design.items():
        domain = choices.variable(model, variable).domain
        itself = tree.Reference(span, variable, "variable", domain.key(), True)
        every.append(tree.Aggregate(span, "sum", domain, itself) if domain.indices else itself)
        for key in [each["key"] for each in values] if domain.indices else [[]] if values else []:
            members = tuple(tree.Literal(span, str(member), roots=tree.BY_VALUE) for member in key)
            ones.append(replace(itself, subscripts=members))
    terms = (*every, *ones, *ones)
    left = tree.Sum(span, terms, tuple(place >= len(every) for place in range(len(terms))))
    once = tree.Domain(span, (), None, {})
    return Constraint(name, "", span, "", once, [left, tree.Number(span, distance - len(ones))], [">="], False)
