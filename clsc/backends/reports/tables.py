"""A result as tables, which the page and the workbook both show. A cell is text, a number, or None."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any

from clsc.backends.reports import wording
from clsc.backends.reports.outcomes import depending
from clsc.backends.reports.wording import description, keyed
from clsc.backends.results.positions import of_constraint
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import count, listing

_MOST_NAMED = 200


class Share(float):
    """A fraction that is shown as a percentage."""


@dataclass
class ReportTable:
    """A titled table of a report, which the page and the workbook each render."""

    title: str
    columns: list[str]
    rows: list[list[Any]]
    note: str = ""
    keys: int = 0
    """How many columns at the left hold members, which are labels even where they are integers."""
    headings: dict[str, str] = field(default_factory=dict)
    """Words that the page has in place of some columns' names. Files keep the names, which scripts go by."""
    out_of: int = 0
    """How many rows there are in all, if these are only the first."""
    filters: list[tuple[int, list[list[int]]]] = field(default_factory=list)
    """How the page's controls choose among the rows."""

    def trimmed(self) -> ReportTable:
        """Without the columns that are empty in every row."""
        used = [place for place in range(len(self.columns)) if any(row[place] not in (None, "") for row in self.rows)]
        rows = [[row[place] for place in used] for row in self.rows]
        return replace(self, columns=[self.columns[place] for place in used], rows=rows)


def as_share(fraction: float | None) -> Share | None:
    return None if fraction is None else Share(fraction)


def distinct_header(name: str, taken: Container[str]) -> str:
    return f"{name}_" if name in taken else name


def diagnosis(result: ResultDict) -> list[ReportTable]:
    """Why there is no answer."""
    conflict = [
        [keyed(each), each.get("text"), each.get("source"), wording.source_place(each)] for each in result["conflict"]
    ]
    relaxation = [[keyed(each), wording.relaxation_text(each), each["change"]] for each in result.get("relaxation", [])]
    runaways = [[keyed(each), wording.runaway_text(each)] for each in result.get("runaways", [])]
    proof, remedy = f"{wording.conflict_heading(result)}.", f"{wording.relaxation_heading(result)}."
    advice = "Bound or constrain one of these. Others may run away too."
    return _filled(
        ReportTable("Conflict", ["name", "reads", "statement", "where"], conflict, proof),
        ReportTable("Relaxation", ["name", "what to do", "change"], relaxation, remedy),
        ReportTable("Runaways", ["name", "direction"], runaways, advice),
    )


def warnings(entries: list[dict[str, Any]]) -> ReportTable:
    rows = dict.fromkeys((each["message"], wording.source_place(each)) for each in entries)
    return ReportTable("Warnings", ["warning", "where"], list(map(list, rows))).trimmed()


def overview(result: ResultDict) -> list[ReportTable]:
    parts = result.get("parts", []) if len(result.get("parts", [])) > 1 else []
    split = []
    for part in parts:
        indented = "\N{NO-BREAK SPACE}" * 3 * part["depth"] + part["name"]
        split.append([indented, description(result, part["name"]), part["value"], as_share(wording.share(part, parts))])
    named = {part["name"] for part in parts}
    figures = [
        [name, description(result, name), "undefined" if value is None else value]
        for name, value in result["values"].items()
        if not isinstance(value, list) and name not in named
    ]
    note = wording.parts_note(result)
    return _filled(
        _moved_stages(result),
        ReportTable("The objective", ["part", "meaning", "value", "share"], split, note and f"{note.capitalize()}."),
        ReportTable("Figures", ["name", "meaning", "value"], figures),
        ReportTable("What is open", ["decision", "meaning", "chosen", "out of", "which"], _chosen(result)),
    )


def _moved_stages(result: ResultDict) -> ReportTable:
    stages, moved = wording.stages(result), wording.moved_stages(result)
    rows = [[stages[place][0] or f"stage {place + 1}", final, stages[place][1]] for place, final in moved.items()]
    columns = ["objective", "in this plan", "its own stage reached"]
    return ReportTable("Objectives that later stages moved", columns, rows)


def _chosen(result: ResultDict) -> list[list[Any]]:
    rows, later = [], depending(result)
    for name, about in result.get("names", {}).items():
        entries = None if name in later else result["values"].get(name)
        if about["kind"] == "binary" and about["count"] and isinstance(entries, list):
            keys = [wording.members(entry) for entry in entries[:_MOST_NAMED]]
            if len(entries) > len(keys):
                keys.append(f"and {len(entries) - len(keys):,} more, which the values of {name} list")
            rows.append([name, about["description"], len(entries), about["count"], "; ".join(keys)])
    return rows


def goals(result: ResultDict) -> list[ReportTable]:
    numbers = ["target", "over", "under", "weight", "scale", "priority", "unit"]
    targets = [
        [keyed(each), wording.goal_verdict(each), each["value"], each["sense"], *map(each.get, numbers)]
        for each in result["goals"]
        if "range" not in each
    ]
    preferences = [
        [keyed(each), each["range"], each["value"], side, *limits, wording.goal_weights(each, side), each.get("unit")]
        for each in result["goals"]
        if "range" in each
        for side, limits in (each.get("limits") or {None: [None] * 5}).items()
    ]
    verdict = "verdict" if result.get("outcomes") else "outcome"
    columns = ["criterion", "range reached", "value", "better", *wording.RANGES, "weights", "unit"]
    return _filled(
        ReportTable("Goals", ["goal", verdict, "value", "aim", *numbers], targets),
        ReportTable("Preferences", columns, preferences, "Each range ends at the limit under its name."),
    )


def checks(result: ResultDict) -> list[ReportTable]:
    return _filled(_balances(result), _tightest(result))


def _balances(result: ResultDict) -> ReportTable:
    fields = ("name", "description", "count", "in", "out")
    rows = [[each[name] for name in fields] for each in result.get("balances", [])]
    note = "The two sides of each balance, added up over all of its rows."
    if result.get("outcomes"):
        note = "The two sides of each balance, added up over its rows in an outcome: the mean, weighted by probability."
    return ReportTable("Balances", ["balance", "meaning", "rows", "goods in", "goods out"], rows, note)


def _tightest(result: ResultDict) -> ReportTable:
    rows, shown = [], wording.tightest(result)[:12]
    for name, about, row in shown:
        reads = [row["left"], about["sense"], row["right"], row["slack"], row["dual"]]
        rows.append([keyed(row, name), about["description"], *reads, f"{about['binding']:,} of {about['count']:,}"])
    columns = ["tightest row", "meaning", "left", "sense", "right", "slack", "dual", "rows that bind"]
    note = "A row binds when it is at its limit. "
    note += "A dual is the change in the objective for one unit more on the right side."
    if {name for name, _, _ in shown} & set(depending(result, "indexed_rows")):
        note += " A row that depends on the outcome counts once in each, and its dual is for that outcome alone."
    if unsure := [keyed(row, name) for name, _, row in shown if wording.is_degenerate(result, name, row)]:
        note += f" Those of {listing(unsure)} are degenerate, and may not hold for a unit more."
    return ReportTable("Tightest constraints", columns, rows, note)


def what_was_run(result: ResultDict) -> ReportTable:
    run = result.get("run", {})
    settings = dict(run.get("settings", {}))
    options = settings.pop("options", {})
    rows = [["scenario", run["scenario"]]] if run.get("scenario") else []
    rows += [["change", each] for each in run.get("changes", [])]
    rows += [[name.replace("_", " "), str(value)] for name, value in settings.items() if value is not None]
    rows += [[f"option {name}", str(value)] for name, value in options.items()]
    if "method" in result:
        rows.append(["method used", result["method"]])
    rows += [[f"{name} version", version] for name, version in run.get("versions", {}).items()]
    rows += [[f"file {name}", f"SHA-256 {digest}"] for name, digest in run.get("files", {}).items()]
    rows += [[f"table {name}", f"SHA-256 {digest}"] for name, digest in run.get("tables", {}).items()]
    return ReportTable("What was run", ["item", "value"], rows)


def values(result: ResultDict, name: str) -> ReportTable:
    keys, entries = result["key_names"][name], result["values"][name]
    rows = [[*each["key"], each["value"]] for each in entries] if keys else [[entries]]
    columns = _headers(keys, ["value"])
    headings = key_headings(columns[:-1], result.get("names", {}).get(name, {}))
    return ReportTable(name, columns, rows, description(result, name), len(keys), headings)


def constraints(result: ResultDict) -> list[ReportTable]:
    """A result from before slacks were stored still has its duals."""
    found = []
    for name, about in result.get("constraints", {}).items():
        numbers, keys = ["left", "right", "slack", "dual"], about["key_names"]
        rows = [[*row["key"], *(row[each] for each in numbers)] for row in about["rows"]]
        notes = [about["description"], f"left {about['sense'] or 'against'} right"]
        if len(rows) < about["count"]:
            notes.append(f"the tightest {len(rows):,} of {about['count']:,} rows")
        if marked := result.get("degenerate_duals", {}).get(name):
            notes.append(f"{count(marked['count'], 'dual')} may not hold for a unit more, being degenerate")
        columns, note = _headers(keys, numbers), "; ".join(filter(None, notes))
        headings = key_headings(columns[: len(keys)], {"positions": of_constraint(result.get("names", {}), about)})
        found.append(ReportTable(name, columns, rows, note, len(keys), headings, about["count"]))
    for name, duals in {} if "constraints" in result else result["duals"].items():
        rows = [[*each["key"], each["value"]] for each in duals] if isinstance(duals, list) else [[duals]]
        if rows:
            keys = [f"key {place}" for place in range(1, len(rows[0]))]
            found.append(ReportTable(name, [*keys, "dual"], rows, keys=len(keys)))
    return found


def _headers(keys: list[str], numbers: list[str]) -> list[str]:
    return [*(distinct_header(name, numbers) for name in keys), *numbers]


def key_headings(keys: list[str], about: dict[str, Any]) -> dict[str, str]:
    """Each key's set in words, with the end of a lane that it is. Keys that would read alike keep their names too."""
    sides = {place: f"{side}: " for side, places in about.get("route", {}).items() for place in places}
    positions = enumerate(about.get("positions", []))
    words = [sides.get(place, "") + wording.set_meaning(position) for place, position in positions]
    return {key: f"{text} ({key})" if words.count(text) > 1 else text for key, text in zip(keys, words, strict=False)}


def _filled(*tables: ReportTable) -> list[ReportTable]:
    return [table.trimmed() for table in tables if table.rows]
