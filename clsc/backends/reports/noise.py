"""A figure that is only the rounding error of larger ones, such as 9e-13 over a budget of 7,400, is shown as 0.

It must be tiny both in itself and beside the answer's largest number, so a model in small units keeps its figures.
The stored result is not changed.
"""

from collections.abc import Iterable
from typing import Any, cast

from clsc.backends.results.schema import ResultDict

_ABSOLUTE = 1e-9
_RELATIVE = 1e-14
"""Some fifty roundings of a double."""


def floor(numbers: Iterable[Any]) -> float:
    """Among these numbers, one that is smaller than this is noise."""
    largest = max((abs(each) for each in numbers if each and isinstance(each, int | float)), default=0)
    return min(_ABSOLUTE, _RELATIVE * largest)


def removed(result: ResultDict) -> ResultDict:
    """A copy in which the objectives, the single figures, the parts and the goals are free of it."""
    values, goals = result.get("values") or {}, result.get("goals") or []
    sizes = [entry["value"] for each in values.values() if isinstance(each, list) for entry in each]
    least = floor([*sizes, *values.values(), *(goal["value"] for goal in goals)])

    def clean(value: Any) -> Any:
        return 0 if isinstance(value, float) and abs(value) < least else value

    def within(entry: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
        for name in names:
            if (value := entry.get(name)) and isinstance(value, float) and abs(value) < least:
                entry = entry | {name: 0}
        return entry

    cleaned = {
        "stages": list(map(clean, result.get("stages") or [])),
        "stages_at_answer": list(map(clean, result.get("stages_at_answer") or [])),
        "objectives": within(objectives := result.get("objectives") or {}, objectives),
        "values": within(values, values),
        "parts": [within(part, ["value"]) for part in result.get("parts") or []],
        "goals": [within(goal, ["value", "over", "under"]) for goal in goals],
    }
    if (outcomes := result.get("outcomes", {})).get("values"):
        cleaned["outcomes"] = within(outcomes, ["mean"]) | {"values": list(map(clean, outcomes["values"]))}
    present = {name: each for name, each in cleaned.items() if each}
    return cast(ResultDict, within(dict(result), ["objective", "bound"]) | present)
