"""The summary's lines of values, and how any of its lines are set in columns."""

from collections.abc import Sequence

from clsc.backends.reports import wording
from clsc.backends.reports.wording import keyed, number, shortened
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import count

_MOST_ENTRIES = 8
_WIDEST_LABEL = 48

Line = tuple[str, ...]


class ValueLines:
    """A line for each name and, where there is room, for each entry of the short ones.

    Scalar `let`s are the measures that the modeller asked for, so they are kept first, and then what is open.
    """

    def __init__(
        self,
        result: ResultDict,
        names: Sequence[str],
        in_parts: set[str],
        first: Sequence[str] = (),
        means: bool = False,
    ) -> None:
        """The names in `first` are shown first. `means` says that the values are means over the outcomes."""
        self._names, self._first, self._means = result.get("names", {}), first, means
        values = {name: result["values"][name] for name in names}
        self._indexed = {name: each for name, each in values.items() if isinstance(each, list) and each}
        self._scalars = {name: each for name, each in values.items() if not isinstance(each, list)}
        self._in_parts = in_parts | {part["name"] for part in result.get("parts", [])[1:]}
        self._short = {name: len(each) for name, each in self._indexed.items() if len(each) <= _MOST_ENTRIES}
        self.wanted = len(self._scalars) + len(self._indexed) + sum(self._short.values()) - len(self._short)

    def _binary(self, name: str) -> bool:
        return bool(self._names.get(name, {}).get("kind") == "binary")

    def _amount(self, name: str, value: float | None) -> str:
        return wording.amount(value, self._names.get(name, {}).get("unit", ""))

    def lines(self, room: int) -> list[str]:
        names = sorted([*self._scalars, *self._indexed], key=lambda name: name not in self._first)
        if self.wanted > room:
            names = [name for name in names if name not in self._scalars or name not in self._in_parts]
        left_out = len(names) - room + 1 if len(names) > room else 0
        chosen = [name for name in names if self._binary(name) and self._scalars.get(name, 1)][: (room + 1) // 2]
        first = {*self._first, *(name for name in self._scalars if self._names.get(name, {}).get("kind") == "let")}
        # However many they are, something is said of what is open.
        assured = chosen[: min(room // 4, 2)]
        ranked = sorted(names, key=lambda name: (name not in assured, name not in first, name not in chosen))
        kept, spread, spare = set(ranked[: len(names) - left_out]), set(), room - len(names)
        for name in ranked:
            if name in self._short and self._short[name] - 1 <= max(spare, 0):
                spread.add(name)
                spare -= self._short[name] - 1
        lines: list[Line] = []
        for name in filter(kept.__contains__, names):
            if name in self._scalars:
                lines.append((name, self._amount(name, self._scalars[name])))
            elif name in spread:
                lines += [(keyed(entry, name), self._amount(name, entry["value"])) for entry in self._indexed[name]]
            else:
                lines.append((name, self._digest(name)))
        return [*aligned(lines), more(left_out)] if left_out else aligned(lines)

    def _digest(self, name: str) -> str:
        entries = self._indexed[name]
        if self._binary(name) and self._means:
            likeliest = sorted(entries, key=lambda entry: -entry["value"])[:40]
            keys = "; ".join(f"{wording.members(each)} {wording.chance(each['value'])}" for each in likeliest)
            chosen = number(sum(entry["value"] for entry in entries), 4)
            return f"{chosen} of {self._names[name]['count']:,} chosen on average: {keys}"
        if self._binary(name):
            keys = "; ".join(map(wording.members, entries[:40]))
            return f"{len(entries):,} of {self._names[name]['count']:,} chosen: {keys}"
        amounts = [each["value"] for each in entries if each["value"] is not None]
        counted = count(len(amounts), "nonzero value")
        if undefined := len(entries) - len(amounts):
            return f"{counted}, {undefined:,} undefined"
        return f"{counted}, {self._amount(name, sum(amounts))} in all{' on average' * self._means}"


def more(left_out: int) -> str:
    return f"... and {left_out:,} more (-o report.html shows them)"


def visible(text: str) -> str:
    """A member must not move the cursor or start a line."""
    return text if text.isprintable() else "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def aligned(lines: Sequence[Line]) -> list[str]:
    rows = [(shortened(visible(label), _WIDEST_LABEL), *cells) for label, *cells in lines]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
