"""What `clsc vss` found, in plain words, and as Python gets it."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from clsc.backends.reports import wording
from clsc.backends.reports.wording import keyed, number
from clsc.backends.results import schema
from clsc.dsl.diagnostics import count, listing

_WIDTH = 100
_MOST_DIFFERENCES = 12
_WHY_NO_DESIGN = {
    "infeasible": "the model is infeasible on mean data",
    "unbounded": "the model is unbounded on mean data",
    "no_solution": "none was found in the time that there was",
}


class StochasticValues(Mapping[str, Any]):
    """The fields that `clsc vss --json` prints, by key or as attributes. `str()` gives the command's words."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(f"the result of `vss` has no {name!r}")
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def to_dict(self) -> dict[str, Any]:
        return dict(self._fields)

    def __str__(self) -> str:
        return text(self._fields)

    __repr__ = __str__


def text(found: dict[str, Any]) -> str:
    blocks = [found["title"]] if found["title"] else []
    if found["rp"] is None:
        names = listing(list(dict.fromkeys(f"`{each['name']}`" for each in found["conflict"])))
        cause = f" The conflict is in {names}: `clsc solve` shows it." if names else ""
        status = wording.status_text(schema.empty(found["status"]))
        return "\n\n".join([*blocks, _wrapped(f"There is no hedged design to value. Its status is {status}.{cause}")])
    name = wording.given_name(found["objective"]) or "objective"
    rows = [
        ("the design made for mean data (EEV)", found["eev"]),
        ("the design hedged over the outcomes (RP)", found["rp"]),
        ("with foresight of each outcome (WS)", found["ws"]),
    ]
    lines = _table([(label, "none" if value is None else number(value)) for label, value in rows])
    blocks.append("\n".join([f"Mean {name} over {count(found['outcomes'], 'outcome')}", *lines]))
    blocks.append("\n".join(map(_wrapped, (_hedging(found), _foresight(found)))))
    if found["ev"] is not None:
        blocks.append(_designs(found["differences"]))
    return "\n\n".join(blocks)


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, _WIDTH, break_on_hyphens=False)


def _table(rows: list[tuple[str, ...]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  " + "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]


def _amount(found: dict[str, Any], name: str) -> str:
    """A difference, with its share of the hedged optimum, and a sentence on its range if that shows."""
    value, (least, most) = found[name], found[f"{name}_range"]
    share = f", or {value / abs(found['rp']):.2%}" if found["rp"] and value else ""
    words = f"{number(value, 6)} on average ({name.upper()}){share}."
    if most is None:
        return f"{words} The gaps leave it at {number(least, 6)} or more."
    if number(least, 6) != number(most, 6):
        return f"{words} The gaps leave it between {number(least, 6)} and {number(most, 6)}."
    return words


def _hedging(found: dict[str, Any]) -> str:
    if found["vss"] is not None:
        return f"Hedging gains {_amount(found, 'vss')}"
    if unserved := found["unserved"]:
        names = listing([wording.members(each) for each in unserved])
        chance = f"{100 * sum(each['probability'] for each in unserved):.3g}%"
        lost = f"{count(len(unserved), 'outcome')}, with a probability of {chance}: {names}"
        return f"The design made for mean data can't serve {lost}. So it has no mean, and there is no VSS."
    if found["ev"] is None:
        return f"There is no design for mean data, and so no VSS: {_WHY_NO_DESIGN[found['ev_status']]}."
    return "There is no VSS: in some outcome, no flows were found for the mean design in the time that there was."


def _foresight(found: dict[str, Any]) -> str:
    if found["evpi"] is None:
        return "There is no EVPI: with foresight, some outcome is unbounded or had no solution in time."
    return f"Foresight would gain {_amount(found, 'evpi')}"


def _designs(differences: list[dict[str, Any]]) -> str:
    if not differences:
        return "The two designs are the same."
    rows = [(keyed(each), number(each["hedged"]), number(each["mean"])) for each in differences[:_MOST_DIFFERENCES]]
    more = [f"  ... and {len(differences) - len(rows):,} more (--json lists them)"] if differences[len(rows) :] else []
    return "\n".join(["First decisions that differ", *_table([("", "hedged", "mean data"), *rows]), *more])
