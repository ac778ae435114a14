"""Numbers, keys and outcomes in words, the same in every report."""

import math
import re
from collections.abc import Iterable
from typing import Any

from clsc.backends.results.schema import ResultDict, with_unit
from clsc.dsl.diagnostics import count

RANGES = ("ideal", "desirable", "tolerable", "undesirable", "highly undesirable")
_MADE_UP_NAME = re.compile(r"^objective@\d+'*(, )?")
"""What `stage_names` has for an objective with no label. A priority may follow it."""
_STATUSES = {
    "feasible": "feasible, but not proved optimal",
    "infeasible": "infeasible: no point meets all of the constraints",
    "unbounded": "unbounded: the objective improves without end (a `var` is free unless it is given bounds)",
    "no_solution": "stopped with no solution",
}


def number(value: float | None, digits: int = 8) -> str:
    if value is None:
        return "undefined"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e18 else f"{value + 0.0:,.{digits}g}"


def percent(fraction: float) -> str:
    """An upper limit, so one that is tiny is rounded up."""
    return f"{number(100 * max(fraction, 1e-6), 3)}%"


def chance(probability: float) -> str:
    """One that is short of certainty is never rounded up to 100%."""
    return f"{number(100 * probability, 8 if 0.9995 <= probability < 1 else 3)}%"


def format_key(key: Iterable[Any]) -> str:
    return ", ".join(map(str, key))


def keyed(entry: dict[str, Any], name: str | None = None) -> str:
    name = entry["name"] if name is None else name
    return f"{name}[{format_key(entry['key'])}]" if entry.get("key") else name


def members(entry: dict[str, Any]) -> str:
    key = format_key(entry["key"])
    return f"({key})" if entry["key"][1:] else key


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def amount(value: float | None, unit: str, digits: int = 8) -> str:
    return f"{number(value, digits)} {unit}" if unit and value is not None else number(value, digits)


def meaning(about: dict[str, Any]) -> str:
    """A name's description, and its unit."""
    return with_unit(about.get("description", ""), about.get("unit", ""))


def description(result: ResultDict, name: str) -> str:
    return meaning(result.get("names", {}).get(name, {}))


def stage_unit(result: ResultDict, place: int = 0) -> str:
    return "".join(result.get("stage_units", [])[place : place + 1])


def set_meaning(position: dict[str, Any]) -> str:
    """A position's set in a few words: its description up to the first clause, or else its name."""
    words = re.split(r"[:;,] | \(", position.get("description") or "")[0]
    return shortened(words or position["set"], 40)


def size_text(size: dict[str, int]) -> str:
    columns = count(size["columns"], "column") + (f" ({size['integers']:,} integer)" if size["integers"] else "")
    return f"{count(size['rows'], 'row')}, {columns}, {count(size['nonzeros'], 'nonzero')}"


def status_text(result: ResultDict) -> str:
    status: str = result["status"]
    return _STATUSES.get(status, status)


def gap_text(result: ResultDict) -> str:
    """Empty where the answer is proved exactly, or where there is nothing to say."""
    bound, gap = result.get("bound"), result.get("gap")
    if bound is None or gap == 0:
        return ""
    if gap is None:
        return f"{number(bound)}: no answer can be better than this"
    than = f" than {number(result['objective'])}" if 0 in moved_stages(result) else ""
    return f"{number(bound)} (gap {gap:.3%}): no answer can be more than {percent(gap)} better{than}"


def given_name(objective: str) -> str:
    """An objective's name, less what was made up for one with no label."""
    return _MADE_UP_NAME.sub("", objective)


def stages(result: ResultDict) -> list[tuple[str, float | None]]:
    """Each stage's value, with its name if the user gave it one."""
    pairs = zip(result.get("stage_names", []), result.get("stages", []), strict=False)
    return [(given_name(name), value) for name, value in pairs]


def moved_stages(result: ResultDict) -> dict[int, float]:
    """By its place, each objective's value at the answer, if that is not the one that its own stage reached."""
    pairs = enumerate(zip(result.get("stages", []), result.get("stages_at_answer", []), strict=False))
    return {
        place: final
        for place, (own, final) in pairs
        if own is not None and final is not None and not math.isclose(own, final, rel_tol=1e-7, abs_tol=1e-9)
    }


def _stage_text(name: str, value: float | None, final: float | None, unit: str) -> str:
    text = amount(value, unit)
    text = text if final is None else f"{amount(final, unit)} in this plan; its own stage reached {text}"
    return f"{name} = {text}" if name else text


def facts(result: ResultDict, spread: Iterable[tuple[str, str]] = ()) -> list[tuple[str, str]]:
    """`spread` has the lines on uncertainty."""
    lines, moved = [("status", status_text(result))], moved_stages(result)
    for place, (name, value) in enumerate(stages(result)):
        lines.append(
            ("then" if place else "objective", _stage_text(name, value, moved.get(place), stage_unit(result, place)))
        )
    if gap := gap_text(result):
        lines.append(("bound", gap))
    lines += [*spread, ("size", size_text(result["size"]))]
    method = "" if result["method"] == "exact" else f" by {result['method']}"
    lines.append(("time", "{compile:.1f} s to compile, {solve:.1f} s to solve".format(**result["seconds"]) + method))
    return lines


def miss(goal: dict[str, Any]) -> float:
    """By how much a goal is on its unwanted side; for a preference, how many ranges it is from the ideal."""
    if "range" in goal:
        return RANGES.index(goal["range"])
    return _apart(goal, goal["sense"])


def _apart(goal: dict[str, Any], sense: str) -> float:
    over, under = goal["over"] or 0, goal["under"] or 0
    unwanted: float = {"<=": over, ">=": under, "=": over + under}[sense]
    size = abs(goal["target"] or 0)
    return unwanted if unwanted > 1e-9 + min(1e-7 * size, 1e-3 + 1e-10 * size) else 0


def goal_aim(goal: dict[str, Any]) -> str:
    if "range" not in goal:
        return f"{goal['sense']} {number(goal['target'], 6)}"
    ideal = {side: number(limits[0], 6) for side, limits in goal.get("limits", {}).items()}
    if len(ideal) == 2:
        return "ideal " + " to ".join(dict.fromkeys([ideal["above"], ideal["below"]]))
    return "".join(f"ideal {'<=' if side == 'below' else '>='} {limit}" for side, limit in ideal.items())


def goal_verdict(goal: dict[str, Any]) -> str:
    if "range" in goal:
        return str(goal["range"])
    by = amount(goal["over"] or goal["under"], goal.get("unit", ""), 6)
    if miss(goal):
        return f"{'over' if goal['over'] else 'short'} by {by}"
    return f"met ({'over' if goal['over'] else 'under'} by {by})" if _apart(goal, "=") > 0 else "met"


def goal_weights(goal: dict[str, Any], side: str | None) -> str:
    return "; ".join(number(each, 4) for each in goal.get("weights", {}).get(side, []))


def conflict_heading(result: ResultDict) -> str:
    """Where outcomes were solved one by one, the conflict is that of the first that failed."""
    outcomes, proof = result.get("outcomes", {}), _proof(result)
    if unserved := outcomes.get("unserved"):
        return f"In outcome {members({'key': outcomes['keys'][unserved[0]]})}, {proof[0].lower()}{proof[1:]}"
    return proof


def _proof(result: ResultDict) -> str:
    """What the conflict proves, which depends on whether it is minimal."""
    minimal, size = result.get("conflict_minimal"), len(result["conflict"])
    whole = " in whole numbers" if result.get("conflict_needs_integrality") else ""
    if size == 1:
        return f"This can't hold{whole}"
    if minimal is None:
        return f"These {size:,} can't hold"
    proof = "without any one of them, the rest can" if minimal else "the set is not minimal: some may play no part"
    return f"These {size:,} can't all hold{whole} ({proof})"


def parts_note(result: ResultDict) -> str:
    """What the parts of the objective are under uncertainty."""
    if result.get("uncertain"):
        return "a `let` is at the stated values"
    return "a part that depends on the outcome is its mean" if result.get("outcomes") else ""


def relaxation_heading(result: ResultDict) -> str:
    if result.get("relaxation_minimal", True):
        return "The smallest change that makes it feasible"
    return "A change that makes it feasible (there may be a smaller one)"


def relaxation_text(entry: dict[str, Any]) -> str:
    """With every digit that is stored: a change that is rounded down leaves the model infeasible."""
    by = f"by {number(abs(entry['change']), 12)}"
    if limit := entry.get("limit"):
        old, new, what = limit["from"], limit["to"], f"`{limit['text']}`" if limit["text"] else "its left side"
        # A whole parameter moves further than its row has to.
        by = f"by {number(abs(new - old), 12)}" if abs(new - old) > 1.000001 * abs(entry["change"]) else by
        text = f"{'raise' if new > old else 'lower'} {what} from {number(old, 12)} to {number(new, 12)} ({by})"
        return f"{text} here alone: it is used elsewhere too" if limit["shared"] else text
    what = "its bound" if entry.get("kind") == "bound" else "its right side"
    return f"{'raise' if entry['change'] > 0 else 'lower'} {what} {by}"


def runaway_text(entry: dict[str, Any]) -> str:
    return f"{'rises' if entry['direction'] > 0 else 'falls'} without limit"


def source_place(entry: dict[str, Any]) -> str:
    return f"{entry['file']}:{entry['line']}" if entry.get("file") else ""


def share(part: dict[str, Any], parts: list[dict[str, Any]]) -> float | None:
    """Of the objective. Where revenues stand against costs, a share of their difference would mean nothing."""
    values = [each["value"] or 0 for each in parts]
    total = sum(each["value"] or 0 for each in parts if not each["depth"])
    return (part["value"] or 0) / total + 0.0 if total and not min(values) < 0 < max(values) else None


def is_degenerate(result: ResultDict, name: str, row: dict[str, Any]) -> bool:
    """Whether a listed row's dual may not be the rate for a unit more."""
    return row["key"] in result.get("degenerate_duals", {}).get(name, {}).get("keys", [])


def tightest(result: ResultDict) -> list[tuple[str, dict[str, Any], dict[str, Any]]]:
    """Each inequality with its tightest row: by price, then by slack beside the size of its sides."""
    found = [
        (name, about, row)
        for name, about in result.get("constraints", {}).items()
        for row in about["rows"][:1]
        if about["sense"] != "=" and row["slack"] is not None and (about["binding"] or row["slack"])
    ]

    def rank(row: dict[str, Any]) -> tuple[float, float]:
        return -abs(row["dual"] or 0), row["slack"] / (abs(row["left"] or 0) + abs(row["right"] or 0) or 1)

    return sorted(found, key=lambda each: rank(each[2]))
