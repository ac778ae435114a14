"""The result's `outcomes.extract`: enough of the variables that it omits for a report to draw the network.

That is their means, and their values in the worst and the best outcome. Its size does not grow with the outcomes.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from clsc.backends.results.schema import Entry, ResultDict
from clsc.common.json_numbers import plain


def reproducible(total: float) -> Any:
    """A sum over outcomes, less the last digits, which depend on the order in which the outcomes ended."""
    return plain(float(f"{total:.12g}"))


class Extract:
    """The running means of some variables, from the results of single outcomes."""

    def __init__(self, names: Sequence[str]) -> None:
        self._means = {name: defaultdict[tuple[Any, ...], float](float) for name in names}

    def add(self, probability: float, result: ResultDict) -> None:
        for name, means in self._means.items():
            for entry in result["values"][name]:
                means[tuple(entry["key"])] += probability * entry["value"]

    def fields(self, outcomes: Entry, result_of: Callable[[int], ResultDict]) -> Entry:
        """More fields for `outcomes`. `result_of` gives the result at a position."""
        if not self._means:
            return {}
        figures = outcomes.get("values") or [0]
        ends = (figures.index(max(figures)), figures.index(min(figures)))
        results = {position: result_of(position) for position in ends}
        any_one = results[ends[0]]
        mean = {
            name: [{"key": list(key), "value": reproducible(means[key])} for key in sorted(means, key=repr)]
            for name, means in self._means.items()
        }
        extract = {
            "names": {name: any_one["names"][name] for name in mean},
            "key_names": {name: any_one["key_names"][name] for name in mean},
            "mean": mean,
            "each": [
                {"position": position, "values": {name: result["values"][name] for name in mean}}
                for position, result in results.items()
            ],
        }
        return {"extract": extract}
