"""Whether a stored result is whole, so that nothing that reads one stumbles over it.

A shape is a type, a list of the shape of every item, a tuple of alternatives, or a mapping of fields to their
shapes. There, `*` stands for every field, and a `?` ends the name of one that may be missing.
"""

import math
import sys
from itertools import chain
from typing import Any

from clsc.backends.results.schema import FORMAT

_STATUSES = ("optimal", "feasible", "infeasible", "unbounded", "no_solution", "failed")
_NULL = type(None)
_NUMBER = (int, float, _NULL)
_TEXT = (str, _NULL)
_MEMBER = (int, str, float)
_GOAL = {
    "unit?": str,
    "name": str,
    "key": [_MEMBER],
    "value": _NUMBER,
    "over?": _NUMBER,
    "under?": _NUMBER,
    "range?": _TEXT,
}
_RUN = {
    "versions": {"*": str},
    "settings": {"options": dict},
    "scenario": _TEXT,
    "changes": [str],
    "files": {"*": str},
    "tables": {"*": str},
    "supplied?": {"*": str},
    "changed?": {"*": str},
    "sense?": str,
    "stages?": [dict.fromkeys(("name", "sense", "expression", "description"), str)],
    "scenarios?": {"*": {"description": str, "changes": [str]}},
}
_OUTCOMES = {
    **{name: [str] for name in ("key_names", "first", "indexed", "indexed_rows", "indexed_goals")},
    "keys": [[_MEMBER]],
    "probabilities": [(int, float)],
    "values?": [(int, float)],
    "worst?": int,
    "sense?": str,
    "mean?": _NUMBER,
}
_NAME = {
    "kind": str,
    "description": str,
    "unit?": str,
    "count": int,
    "route?": {"from": [int], "to": [int]},
    "positions?": [{"set": str, "description": str, "roots": [str], "places": [str]}],
}
_RESULT = {
    "format": int,
    "status": str,
    "objective": _NUMBER,
    "bound": _NUMBER,
    "gap": _NUMBER,
    "stages": [_NUMBER],
    "stages_at_answer?": [_NUMBER],
    "stage_names": [str],
    "stage_units?": [str],
    "values": {"*": (*_NUMBER, list)},
    "key_names": {"*": [str]},
    "goals": [_GOAL],
    "duals": dict,
    "conflict": [{"name": str, "key": list}],
    "warnings": [{"message": str, "file": _TEXT, "line": (int, _NULL)}],
    "size": {"*": int},
    "method": _TEXT,
    "seconds": {"*": (int, float)},
    "reason?": _TEXT,
    "title?": str,
    "names?": {"*": _NAME},
    "places?": {"*": {"members": [_MEMBER], "lat": [(int, float)], "lon": [(int, float)]}},
    "parts?": [{"name": str, "value": _NUMBER, "depth": int}],
    "run?": _RUN,
    "objectives?": {"*": _NUMBER},
    "outcomes?": _OUTCOMES,
    "interval?": [_NUMBER],
}
"""The fields that every result has, and all that a study, a question and their reports read of the others."""


def is_whole(result: Any) -> bool:
    if not _fits(result, _RESULT) or result["format"] != FORMAT or result["status"] not in _STATUSES:
        return False
    if "outcomes" in result and not _has_every_outcome(result["outcomes"]):
        return False
    values, widths = result["values"], {name: len(each) for name, each in result["key_names"].items()}
    return values.keys() == widths.keys() and all(_has_keys(values[name], widths[name]) for name in values)


def _has_every_outcome(about: dict[str, Any]) -> bool:
    lengths = {len(about[name]) for name in ("keys", "probabilities", "values") if name in about}
    return len(lengths) == 1 and ("values" not in about or {"sense", "mean", "worst"} <= about.keys())


def _has_keys(entries: Any, width: int) -> bool:
    """Whether one name's values have keys of this width. They may be millions, which `_fits` would take long over."""
    if not isinstance(entries, list):
        return not width
    try:
        keys, numbers = [each["key"] for each in entries], [each["value"] for each in entries]
        shaped = set(map(type, keys)) <= {list} and set(map(len, keys)) <= {width}
        typed = set(map(type, chain.from_iterable(keys))) <= {*_MEMBER} and set(map(type, numbers)) <= {*_NUMBER}
        return bool(width) and shaped and typed and all(map(math.isfinite, filter(None, numbers)))
    except (KeyError, TypeError, OverflowError):
        return False


def _fits(value: Any, shape: Any) -> bool:
    if shape is int or shape is float:
        return type(value) is shape and abs(value) <= sys.float_info.max
    if isinstance(shape, type):
        return type(value) is shape
    if isinstance(shape, tuple):
        return any(_fits(value, each) for each in shape)
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(item, shape[0]) for item in value)
    if not isinstance(value, dict):
        return False
    if "*" in shape:
        return all(_fits(item, shape["*"]) for item in value.values())
    return all(
        _fits(value[name], inner) if (name := field.rstrip("?")) in value else name != field
        for field, inner in shape.items()
    )
