"""The summary that `clsc solve` prints: one screen, whatever the size of the model.

Sections share the lines of the screen evenly, and one that is cut says how much it leaves out.
"""

import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from clsc.backends.reports import noise, spread, wording
from clsc.backends.reports.outcomes import Outcomes, depending, worst_goals
from clsc.backends.reports.summary_lines import Line, ValueLines, aligned, more, visible
from clsc.backends.reports.wording import keyed, number, shortened
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import count

HEIGHT, WIDTH = 40, 110
_MOST_TIGHT = 5
_MOST_STAGES = 5
_SIGN = re.compile(r" (?:[-+=]|[<>]=) ")


@dataclass
class _Section:
    heading: str
    wanted: int
    lines: Callable[[int], list[str]]
    """Given how many there is room for."""


def text(result: ResultDict, warnings: bool = False) -> str:
    """With `warnings`, it tells how many there are, and the first."""
    result = noise.removed(result)
    facts = wording.facts(result, spread.facts(result))
    if (later := len(wording.stages(result)) - 1 - _MOST_STAGES) > 0:
        facts[_MOST_STAGES + 2 : _MOST_STAGES + 2 + later] = [("then", count(later, "more stage"))]
    if warnings and result["warnings"]:
        facts += _warnings(result["warnings"])
    blocks = [[result["title"]], aligned(facts)] if result.get("title") else [aligned(facts)]
    sections = [each for each in _sections(result) if each.wanted]
    room = HEIGHT - sum(len(block) + 1 for block in blocks) - sum(1 + bool(each.heading) for each in sections) + 1
    for section, height in zip(sections, _shares([each.wanted for each in sections], room), strict=True):
        lines = section.lines(height)
        blocks.append([section.heading, *(f"  {line}" for line in lines)] if section.heading else lines)
    return "\n\n".join("\n".join(shortened(visible(line), WIDTH) for line in block) for block in blocks)


def _warnings(entries: list[dict[str, Any]]) -> list[tuple[str, str]]:
    first = ": ".join(filter(None, [_tail(wording.source_place(entries[0])), entries[0]["message"]]))
    told = f"{len(entries):,} (`.warnings` has {'them all). The first' if entries[1:] else 'it in full)'}: {first}"
    lines = textwrap.wrap(visible(told), WIDTH - 11, break_on_hyphens=False, max_lines=3, placeholder=" ...")
    return [("" if place else "warnings", line) for place, line in enumerate(lines)]


def _shares(wanted: list[int], room: int) -> list[int]:
    given = [0] * len(wanted)
    while room > 0 and (unfilled := [place for place, each in enumerate(wanted) if given[place] < each][:room]):
        for place in unfilled:
            given[place] += 1
        room -= len(unfilled)
    return given


def _sections(result: ResultDict) -> list[_Section]:
    parts = result.get("parts", []) if len(result.get("parts", [])) > 1 else []
    missed, met = list[dict[str, Any]](), list[dict[str, Any]]()
    for goal in worst_goals(result):
        (missed if wording.miss(goal) else met).append(goal)
    statements: dict[tuple[str, Any], list[dict[str, Any]]] = {}
    for entry in result["conflict"]:
        statements.setdefault((wording.source_place(entry), entry.get("source")), []).append(entry)
    outcomes, note = Outcomes.of(result), wording.parts_note(result)
    conflict_height = len(statements) + len(result["conflict"])
    relaxation = [(keyed(each), wording.relaxation_text(each)) for each in result.get("relaxation", [])]
    return [
        _Section(wording.conflict_heading(result), conflict_height, partial(_conflict, statements)),
        _listing(wording.relaxation_heading(result), relaxation),
        _listing("These run away", [(keyed(each), wording.runaway_text(each)) for each in result.get("runaways", [])]),
        *([_each_outcome(outcomes)] if outcomes else []),
        _Section("The objective is made of" + (note and f" ({note})"), len(parts), partial(_parts, result, parts)),
        _listing(_goals_heading(missed, met), list(map(_goal, (missed + met)[:HEIGHT])), len(missed + met)),
        _listing("Tightest constraints", [_tight(result, *each) for each in wording.tightest(result)[:_MOST_TIGHT]]),
        *_values(result, outcomes, {part["name"] for part in parts if not part["depth"]}),
    ]


def _each_outcome(outcomes: Outcomes) -> _Section:
    """Of two outcomes, the worst and the best have told all."""
    places = outcomes.worst_first if outcomes.figures and 2 < len(outcomes) <= spread.FEW else []
    lines = [
        (outcomes.label(place), number(outcomes.figures[place]), wording.chance(outcomes.probabilities[place]))
        for place in places
    ]
    return _listing(f"{shortened(outcomes.figure, 60)} in each outcome, with its probability", lines)


def _values(result: ResultDict, outcomes: Outcomes | None, in_parts: set[str]) -> list[_Section]:
    groups = [("", ValueLines(result, list(result["values"]), in_parts))]
    if outcomes:
        result, later = noise.removed(outcomes.collapsed(outcomes.means)), outcomes.indexed
        alike = [name for name in result["values"] if name not in later]
        first = ValueLines(result, alike, in_parts, first=outcomes.about.get("first", []))
        means = ValueLines(result, later, in_parts, means=True)
        groups = [("For all outcomes", first), ("Means over the outcomes, weighted by probability", means)]
    return [_Section(heading, values.wanted, values.lines) for heading, values in groups]


def _listing(heading: str, lines: Sequence[Line], total: int = 0) -> _Section:
    """With a `total`, `lines` need hold only as many as a screen could."""
    return _Section(heading, total or len(lines), partial(_cut, lines, total or len(lines)))


def _cut(lines: Sequence[Line], total: int, room: int) -> list[str]:
    return aligned(lines) if total <= room else [*aligned(lines[: room - 1]), more(total - room + 1)]


def _conflict(statements: dict[tuple[str, Any], list[dict[str, Any]]], room: int) -> list[str]:
    """Every statement gets a row before any gets a second."""
    total = sum(map(len, statements.values()))
    room -= total + len(statements) > room
    shown = list(statements.items())[: room // 2]
    heights = _shares([len(entries) for _, entries in shown], room - len(shown))
    lines = []
    for ((place, source), entries), height in zip(shown, heights, strict=True):
        lines.append(": ".join(filter(None, [_tail(place), " ".join((source or "").split())])) or "added in Python")
        rows = aligned([(keyed(each), each.get("text") or "") for each in entries[:height]])
        lines += [f"    {_keeping_end(row, WIDTH - 6)}" for row in rows]
    return [*lines, more(total - sum(heights))] if total > sum(heights) else lines


def _tail(place: str) -> str:
    return place if len(place) <= 40 else "..." + place[-37:]


def _keeping_end(row: str, most: int) -> str:
    """A long row loses its middle, because its limit is at the end. Where it can, it loses whole terms."""
    if len(row) <= most:
        return row
    signs = [match.start() for match in _SIGN.finditer(row)]
    senses = [place for place in signs if row[place + 1] in "<>="]
    end = next((place for place in senses + signs if len(row) - place <= most // 2 + 5), len(row) - 30)
    room = most - (len(row) - end) - 5
    return f"{row[: max((place + 2 for place in signs if place + 2 <= room), default=room)]} ... {row[end:].lstrip()}"


def _parts(result: ResultDict, parts: list[dict[str, Any]], room: int) -> list[str]:
    shown = parts
    while len(shown) > room and (deepest := max(part["depth"] for part in shown)):
        if sum(part["depth"] < deepest for part in shown) == 1:
            break
        shown = [part for part in shown if part["depth"] < deepest]
    # Beside millions, cents are noise.
    coarse = max(abs(part["value"] or 0) for part in shown) >= 1e6
    amounts = [number(round(part["value"]) if coarse and part["value"] else part["value"]) for part in shown]
    lines = []
    for part, amount in zip(shown, amounts, strict=True):
        share, name = wording.share(part, parts), part["name"]
        figures = amount.rjust(max(map(len, amounts))) + f" {wording.stage_unit(result)}".rstrip()
        figures += "" if share is None else f"  {share:6.1%}"
        lines.append(
            ("  " * part["depth"] + name, figures, result.get("names", {}).get(name, {}).get("description", ""))
        )
    return _cut(lines, len(lines), room)


def _goals_heading(missed: list[dict[str, Any]], met: list[dict[str, Any]]) -> str:
    counts = []
    for word, preferences in (("met", False), ("ideal", True)):
        good, bad = (sum(("range" in goal) == preferences for goal in goals) for goals in (met, missed))
        if good + bad:
            counts.append(f"{good:,} of {good + bad:,} {word}")
    worst = ", each in its worst outcome" * any("own_key" in goal for goal in (*missed, *met))
    return f"Goals{worst}: {', '.join(counts)}"


def _goal(goal: dict[str, Any]) -> Line:
    verdict = wording.goal_verdict(goal)
    if "own_key" in goal and wording.miss(goal):
        verdict += f"; {'ideal' if 'range' in goal else 'met'} with probability {wording.chance(goal['probability'])}"
    if weights := " and ".join(wording.goal_weights(goal, side) for side in goal.get("weights", {})):
        verdict += f" (weights {weights})"
    return keyed(goal), wording.amount(goal["value"], goal.get("unit", "")), wording.goal_aim(goal), verdict


def _tight(result: ResultDict, name: str, about: dict[str, Any], row: dict[str, Any]) -> Line:
    notes = [f"{field} {number(row[field], 4)}" for field in ("slack", "dual") if row[field]]
    if wording.is_degenerate(result, name, row):
        notes.append("degenerate")
    if about["binding"]:
        notes.append(f"{about['binding']:,} of {about['count']:,} bind" if row["key"] else "binds")
        notes[-1] += " across outcomes" * (name in depending(result, "indexed_rows"))
    reads = f"{number(row['left'], 6)} {about['sense'] or 'against'} {number(row['right'], 6)}"
    return keyed(row, name), reads, ", ".join(notes)
