"""The summary that `clsc solve` prints."""

from __future__ import annotations

from typing import Any

from clsc.dsl.diagnostics import count

_MOST_NAMES = 40
_MOST_ENTRIES = 8
_WORDS = {
    "optimal": "optimal",
    "feasible": "feasible, but not proved optimal",
    "infeasible": "infeasible: no point meets all of the constraints",
    "unbounded": "unbounded: the objective improves without end (a `var` is free unless it is given bounds)",
    "no_solution": "stopped with no solution",
}


def _number(value: float | None) -> str:
    if value is None:
        return "undefined"
    return f"{value:,.0f}" if 1e7 <= abs(value) < 1e18 else f"{value:,.8g}"


def _keyed(name: str, key: list[Any]) -> str:
    return f"{name}[{', '.join(map(str, key))}]" if key else name


def size_text(size: dict[str, int]) -> str:
    columns = count(size["columns"], "column") + (f" ({size['integers']:,} integer)" if size["integers"] else "")
    return f"{count(size['rows'], 'row')}, {columns}, {count(size['nonzeros'], 'nonzero')}"


def text(result: dict[str, Any]) -> str:
    facts = [("status", _WORDS[result["status"]])]
    for number, (name, value) in enumerate(zip(result["stage_names"], result["stages"], strict=False)):
        facts.append(("then" if number else "objective", f"{name} = " * ("@" not in name) + _number(value)))
    if result["bound"] is not None and result["gap"] != 0:
        facts.append(
            ("bound", _number(result["bound"]) + ("" if result["gap"] is None else f" (gap {result['gap']:.3%})"))
        )
    facts += [("conflict", _keyed(each["name"], each["key"])) for each in result["conflict"][:_MOST_ENTRIES]]
    facts.append(("size", size_text(result["size"])))
    facts.append(("time", "{compile:.1f} s to compile, {solve:.1f} s to solve".format(**result["seconds"])))
    sections = [result["title"], _aligned(facts), _aligned(_values(result["values"]))]
    return "\n\n".join(section for section in sections if section)


def _values(values: dict[str, Any]) -> list[tuple[str, str]]:
    indexed = {name: entries for name, entries in values.items() if isinstance(entries, list)}
    lines = [(name, _number(value)) for name, value in values.items() if name not in indexed][:_MOST_NAMES]
    for name, entries in [each for each in indexed.items() if each[1]][:_MOST_NAMES]:
        if len(entries) <= _MOST_ENTRIES:
            lines += [(_keyed(name, entry["key"]), _number(entry["value"])) for entry in entries]
        else:
            lines.append((name, count(len(entries), "nonzero value")))
    return lines


def _aligned(lines: list[tuple[str, str]]) -> str:
    width = max((len(label) for label, _ in lines), default=0)
    return "\n".join(f"{label:<{width}}  {value}" for label, value in lines)
