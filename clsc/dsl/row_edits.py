"""Constraints that one solve adds to a model or leaves out: `--add`, `--drop`, and a scenario's `drop`."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain, count

from clsc.dsl.checking import rows
from clsc.dsl.checking.changes import row_named
from clsc.dsl.checking.checker import Checked
from clsc.dsl.checking.linearity import check_linearity
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import Log, error_at, usage_error
from clsc.dsl.model import CheckedModel, Constraint, RowEdits
from clsc.dsl.parsing.parser import parse_row
from clsc.dsl.passes import disjunctions, refusals
from clsc.dsl.passes.ratios import over_divisors
from clsc.dsl.source import Source

FORCED = "<row>"
"""What messages call the text of a question's row."""


def check_edits(
    checked: Checked, scenario: str | None, add: str | Sequence[str] | None, drop: str | Sequence[str] | None, log: Log
) -> RowEdits:
    """The edits that a caller's texts ask for. Raises their errors, and logs their warnings."""
    dropped = [
        row_named(name.strip(), None, checked.written.constraints, checked.names) for name in _texts(drop, "drop")
    ]
    edits = RowEdits(scenario, tuple(dropped))
    for text in _texts(add, "add"):
        edits = adding(checked, edits, Source("--add", text), "added", log)
    return edits


def _texts(given: str | Sequence[str] | None, keyword: str) -> list[str]:
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if given is not None and not all(isinstance(each, str) for each in texts):
        raise usage_error(f"`{keyword}` takes a text, or a list of them")
    return [each for each in texts if each is not None]


def adding(checked: Checked, edits: RowEdits, source: Source, word: str, log: Log) -> RowEdits:
    """The edits, and the row in `source`. If that has no label, it is named `word`, with a number if need be."""
    names = copy(checked.names)
    names.log = log
    taken = labels(checked, edits)
    syntax = parse_row(source, unused_label(word, taken))
    with log.catching(syntax.span):
        row = rows.check_constraint(syntax, Scope(names, bare_members=True))
    log.raise_errors()
    row.name = row.name or row.tag
    if row.name in taken:
        hint = f"Choose another or, to replace that constraint, also give --drop {row.name}."
        raise error_at(row.span, f"the label `{row.name}` is already used", hint)
    if not any(each.variable for each in row.expressions()):
        raise error_at(syntax.span, "this row has no variable in it", "To change a parameter, use --set.")
    edits = replace(edits, added=(*edits.added, row))
    edited(checked.model, edits)
    return edits


def labels(checked: Checked, edits: RowEdits) -> set[str]:
    """Those that are in use after the edits."""
    model = checked.written
    kept = {row.name for row in model.constraints} - {*model.drops.get(edits.scenario or "", ()), *edits.dropped}
    stages, added = (each.name for each in chain(*model.objectives)), (row.name for row in edits.added)
    return {*kept, *stages, *added, *(each.label for each in model.criteria)}


def unused_label(word: str, taken: set[str]) -> str:
    return next(each for number in count(1) if (each := f"{word}{number if number > 1 else ''}") not in taken)


def edited(model: CheckedModel, edits: RowEdits) -> CheckedModel:
    """A model with no edits yet, with these made. Raises if an added row has no linear form."""
    model = replace(model, edits=edits)
    if dropped := {*model.drops.get(edits.scenario or "", ()), *edits.dropped}:
        model = disjunctions.without_rows(model, dropped)
    return _with_rows(model, edits.added) if edits.added else model


def _with_rows(model: CheckedModel, added: Sequence[Constraint]) -> CheckedModel:
    """The added rows go through the passes and the checks that the model's own have been through."""
    uses = model.closure(model.mentions(*(node for row in added for node in row.expressions())))
    model, log = disjunctions.with_rows(replace(model, optimised=model.optimised | uses), added), Log()
    model, _ = over_divisors(model, (), log)
    check_linearity(model, log)
    if not log.failed:
        refusals.check_uncertainty(model, log)
    Log(each for each in log.diagnostics if each.severity == "error").raise_errors()
    return model
