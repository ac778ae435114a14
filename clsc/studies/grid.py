"""A sweep's runs: every scenario, crossed with every value of each thing that is varied.

A run's change is the text that `--set` would take, so a row equals a separate solve with that option.
"""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from clsc.dsl import choices
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import ClscError, Log, UsageError, usage_error
from clsc.dsl.model import Change, CheckedModel, Parameter, Variable
from clsc.studies.runs import MOST_RUNS, Run

_FORMS = "Write a list, 'c=0.5,0.75', or a range from:to:step, 'c=0.1:1:0.1'."
_NUMBER = re.compile(r"[-+−]?((0|[1-9]\d*(_\d+)*)(\.\d+(_\d+)*)?|\.\d+)([eE][-+]?\d{1,3})?%?", re.ASCII)
_TARGET = re.compile(r"\s*([^\[\]=*/×·+−-]+?\s*(?:\[.*\])?)\s*([-+*/×·−]?)\s*")
_MOST_SAMPLES = 12


@dataclass(frozen=True)
class Axis:
    """One thing that a sweep varies, and its values as `--set` would take them."""

    target: str
    operator: str
    """Empty for `=`, else what stands before it, as in `*=`."""
    values: list[str]

    @property
    def name(self) -> str:
        return f"{self.target} {self.operator}".rstrip()

    def change(self, value: str) -> str:
        return f"{self.target}{self.operator}={value}"


def parse_axis(text: str) -> Axis:
    """The axis that an option such as `--vary 'c=0.1:1:0.1'` gives."""
    target, *values = split(text, "=")
    if not values:
        raise usage_error(f"--vary `{text}` has no `=`", _FORMS)
    return axis_of(target, "=".join(values))


def axis_of(target: Any, texts: str | Iterable[str]) -> Axis:
    """The axis of one target, from one text as for `--vary`, or from the text of each value."""
    if not isinstance(target, str) or not (match := _TARGET.fullmatch(target)):
        raise usage_error(f"can't vary `{target}`: it must be a name, with subscripts if it needs them", _FORMS)
    if isinstance(texts, str):
        texts = (value for item in split(texts, ",") for value in _expand(target, item.strip()))
    axis = Axis(match[1], match[2], list(itertools.islice(texts, MOST_RUNS + 1)))
    if not axis.values:
        raise usage_error(f"`{target}` is varied over no values", _FORMS)
    if len(axis.values) > MOST_RUNS:
        raise usage_error(f"`{target}` has more values than the limit of {MOST_RUNS:,} runs", "Take a longer step.")
    _refuse_repeats(map(_label, axis.values), f"among the values of `{target}`")
    return axis


def split(text: str, separator: str) -> list[str]:
    """Splits at each separator that is outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r'"[^"]*"|.', text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == separator and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return parts


def decimal(text: str) -> Decimal | None:
    """The number or the percentage that a text is, exactly."""
    if not _NUMBER.fullmatch(text := text.strip()):
        return None
    return Decimal(text.replace("−", "-").removesuffix("%")).scaleb(-2 * text.endswith("%"))


def _expand(target: str, item: str) -> Iterator[str]:
    """The values of one item of a list. A range counts in decimals, so that 0.1:1:0.1 has 0.3 in it, and ends at 1."""
    parts = split(item, ":")
    if not item:
        raise usage_error(f"a value of `{target}` is empty", _FORMS)
    if len(parts) == 1:
        yield item.removeprefix("+")
        return
    ends = [number for part in parts if (number := decimal(part)) is not None]
    if not len(parts) == len(ends) == 3:
        raise usage_error(f"the range `{item}` of `{target}` must be three numbers, from:to:step", _FORMS)
    first, last, step = ends
    if not step or (last - first) / step < 0:
        hint = "The order is from:to:step, and the step is negative to go down."
        raise usage_error(f"the range `{item}` of `{target}` never gets from {parts[0]} to {parts[1]}", hint)
    if abs(step) > abs(last - first) > 0:
        raise usage_error(f"the step of `{item}` is longer than the range of `{target}`", "The order is from:to:step.")
    for steps in range(int((last - first) / step) + 1):
        yield f"{(first + steps * step).normalize() + 0:f}"


def _label(value: str) -> float | str:
    """The value as a result holds it."""
    if (number := decimal(value)) is None or not math.isfinite(number):
        return value[1:-1] if re.fullmatch(r'"[^"]*"', value) else value
    return int(number) if number == int(number) and abs(number) < 10**18 else float(number)


def _refuse_repeats(items: Iterable[Any], where: str) -> None:
    seen = set()
    for item in items:
        if item in seen:
            raise usage_error(f"`{item}` is twice {where}", "Give it once.")
        seen.add(item)


def _refuse_thousands(model: CheckedModel, axis: Axis) -> None:
    """Refuses `cap=1,000`, where the comma would part 1 from 0. Only a member can be meant to start with a zero."""
    declared = model.declarations.get(axis.target.partition("[")[0].strip())
    if isinstance(declared, Variable) or (isinstance(declared, Parameter) and declared.kind not in ("member", "text")):
        for before, value in itertools.pairwise(axis.values):
            if re.fullmatch(r"0\d+(\.\d+)?%?", value):
                hint = "A comma parts the values. Write 1000 with no thousands mark, and 0.05 with a point."
                raise usage_error(f"`{before},{value}` among the values of `{axis.target}` looks like one number", hint)


def checked_changes(checked: Checked, texts: Iterable[str], log: Log) -> list[Change]:
    """A run's changes, checked as for `--set`, but with messages that point at `--vary`."""
    changes = []
    for text in texts:
        try:
            found = checked.changes([text], own := Log())
        except ClscError as error:
            raise UsageError([replace(each, file=each.file and "--vary") for each in error.diagnostics]) from None
        if len(found) != 1:
            raise usage_error(f"--vary `{text}` changes more than one thing", "Give --vary once for each.")
        log.add(ClscError([replace(each, file="--vary") for each in own.diagnostics]))
        found[0].span.source.name = "--vary"
        changes += found
    return changes


def _scenarios(model: CheckedModel, names: Sequence[str | None]) -> list[str | None]:
    """The scenarios to run. `all` and `none` have their meanings unless the model has a scenario of that name."""
    found: list[str | None] = []
    for name in names:
        if name == "all" and name not in model.scenarios:
            if not model.scenarios:
                raise usage_error("the model has no scenarios", "Write one, such as `scenario dear: price *= 1.1`.")
            found += model.scenarios
        elif name == "none" and name not in model.scenarios:
            found.append(None)
        else:
            choices.scenario(model, name)
            found.append(name)
    return list(dict.fromkeys(found)) or [None]


class SweepGrid:
    """The runs of a sweep, made as they are asked for."""

    def __init__(self, checked: Checked, scenarios: Sequence[str | None], axes: Sequence[Axis]) -> None:
        if not scenarios and not axes:
            raise usage_error(
                "the sweep has nothing to vary", "Give scenarios, as `--scenario all`, or `--vary 'c=1,2'`."
            )
        self._scenarios = _scenarios(checked.model, scenarios)
        self._axes = axes
        self._shape = [len(self._scenarios), *(len(axis.values) for axis in axes)]
        self.size = math.prod(self._shape)
        if self.size > MOST_RUNS:
            hint = "Take longer steps, or vary fewer things at once."
            raise usage_error(f"the sweep has {self.size:,} runs, past the limit of {MOST_RUNS:,}", hint)
        _refuse_repeats(("".join(axis.target.split()) for axis in axes), "among the things to vary")
        for axis in axes:
            _refuse_thousands(checked.model, axis)
            # One number checks like another.
            unlike = {decimal(value) is not None or value: value for value in reversed(axis.values)}
            checked_changes(checked, map(axis.change, unlike.values()), Log())

    def __iter__(self) -> Iterator[Run]:
        return map(self._run, itertools.product(*map(range, self._shape)))

    def samples(self) -> Iterator[Run]:
        """A few runs from corner to corner, which differ in all that is varied."""
        steps = min(max(self._shape), _MOST_SAMPLES)
        for step in range(steps):
            yield self._run(tuple(round(step * (size - 1) / max(steps - 1, 1)) for size in self._shape))

    def _run(self, place: tuple[int, ...]) -> Run:
        scenario = self._scenarios[place[0]]
        chosen = [(axis, axis.values[at]) for axis, at in zip(self._axes, place[1:], strict=True)]
        changes = tuple(axis.change(value) for axis, value in chosen)
        labels = {"scenario": scenario, "settings": {axis.name: _label(value) for axis, value in chosen}}
        return Run(" ".join(filter(None, [scenario, *changes])), scenario, changes, None, labels, place)
