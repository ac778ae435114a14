"""What a model says of its objectives, its scenarios, and the names that a run changes.

The checked model does not keep the descriptions of the first two, so their statements are parsed again.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from clsc.compiler.program.program import Objective
from clsc.dsl.model import Change, CheckedModel, Supplied
from clsc.dsl.parsing.parser import parse_statement
from clsc.dsl.parsing.statements import cut
from clsc.dsl.source import Source
from clsc.dsl.tree import Reference

_KEYWORD = re.compile(r"(scenario|minimize|maximize|then)\b")


@dataclass
class _Written:
    scenarios: dict[str, str] = field(default_factory=dict)
    """Each one's description, by its name."""
    stages: dict[int, tuple[str, str]] = field(default_factory=dict)
    """Each one's expression and description, by the start of its `Stage.span`."""


# A study asks once for every run, and a model with outcomes once for every outcome.
_known: WeakKeyDictionary[Source, _Written] = WeakKeyDictionary()


def _written(source: Source) -> _Written:
    if source not in _known:
        found = _Written()
        pieces = (piece for piece in cut(source) if _KEYWORD.match(source.text, piece.span.start))
        for syntax in (parse_statement(piece).syntax for piece in pieces):
            if syntax.kind == "scenario":
                found.scenarios[syntax[0].text] = syntax[3].text
            elif syntax.kind in ("objective", "later"):
                for sense, label, expression, _, description in (stage.children for stage in syntax.children):
                    found.stages[(label or sense).span.start] = expression.span.text, description.text
        _known[source] = found
    return _known[source]


def of_scenarios(sources: Iterable[Source]) -> dict[str, str]:
    return {name: text for source in sources for name, text in _written(source).scenarios.items()}


def of_targets(model: CheckedModel, changes: Iterable[Change | Supplied]) -> dict[str, str]:
    declared = (model.declarations.get(change.target) for change in changes)
    return {each.name: each.description for each in declared if each and each.description}


def of_stage(model: CheckedModel, objective: Objective) -> dict[str, Any]:
    """An objective with no description, such as `minimize total`, has that of the one name that it is."""
    entry = {"name": objective.name, "sense": sense(objective), "expression": "", "description": ""}
    name = objective.name.partition(", priority ")[0]
    for stage in (stage for stages in model.objectives for stage in stages):
        if stage.name == name and stage.span == objective.span:
            expression, description = _written(stage.span.source).stages.get(stage.span.start, ("", ""))
            if not description and isinstance(stage.expression, Reference) and stage.expression.name == expression:
                description = model.declarations[expression].description
            entry |= {"expression": expression, "description": description}
    return entry


def sense(objective: Objective) -> str:
    return "maximize" if objective.maximize else "minimize"
