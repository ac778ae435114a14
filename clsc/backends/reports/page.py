"""The page of one result."""

from pathlib import Path

from clsc.backends.reports import charts, document, network, noise, spread, tables, wording
from clsc.backends.reports.controls import Controls
from clsc.backends.reports.document import Section
from clsc.backends.reports.figures import Figure
from clsc.backends.reports.outcomes import Outcomes, depending
from clsc.backends.reports.tables import ReportTable
from clsc.backends.results.positions import of_constraint
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import count

_MOST_CHANGES = 10


def write(result: ResultDict, path: Path) -> None:
    result = noise.removed(result)
    outcomes = Outcomes.of(result)
    goals = [*(spread.goals(outcomes) if outcomes else []), *tables.goals(result)]
    warnings = tables.warnings(result["warnings"])
    drawn = network.section(result)
    values, constraints = _listings(result, drawn.controls)
    sections = [
        Section("summary", "Summary", [*tables.diagnosis(result), warnings, *tables.overview(result)]),
        Section("spread", "The spread", _spread(outcomes) if outcomes else []),
        Section("goals", "Goals", [charts.targets(result), charts.ranges(result), *goals]),
        drawn,
        Section("values", "Values", listings=values),
        Section("slacks", "Slacks and duals", listings=constraints, note="The tightest rows come first."),
        Section("limits", "Limits and balances", [*tables.checks(result)]),
        Section("run", "The run", [charts.progress(result), tables.what_was_run(result)]),
    ]
    facts = wording.facts(result, spread.facts(result))
    changes, title = _changes(result), result.get("title") or "Result"
    facts[0] = ("status", facts[0][1] + _assurance(result, bool(changes)))
    facts[1:1] = changes
    document.write(path, title + _under(result), result["status"], facts, sections)


def _listings(result: ResultDict, controls: Controls | None) -> tuple[list[ReportTable], list[ReportTable]]:
    """The tables of values and those of constraints, each tied to the controls."""
    assert controls
    indexed = [name for name, keys in result["key_names"].items() if keys and name in result["values"]]
    values, constraints = [tables.values(result, name) for name in indexed], tables.constraints(result)
    names, varying, varying_rows = result.get("names", {}), depending(result), depending(result, "indexed_rows")
    for table in values:
        table.filters = controls.filters(names.get(table.title, {}), table.title in varying)
    for table in constraints if "constraints" in result else ():
        about = {"positions": of_constraint(names, result["constraints"][table.title])}
        table.filters = controls.filters(about, table.title in varying_rows)
    return values, constraints


def _changes(result: ResultDict) -> list[tuple[str, str]]:
    """How the model that was solved differs from the one in its file. A scenario's own changes are among them."""
    run = result.get("run", {})
    changes = [wording.shortened(each, 200) for each in run.get("changes", [])]
    if len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES - 1 :] = [f"and {len(changes) - _MOST_CHANGES + 1:,} more, under The run"]
    lines = [("scenario", run.get("scenario")), ("changes", "; ".join(changes))]
    return [(label, text) for label, text in lines if text]


def _under(result: ResultDict) -> str:
    run = result.get("run", {})
    if run.get("scenario"):
        return f", in scenario {run['scenario']}"
    return f", with {count(len(run['changes']), 'change')}" if run.get("changes") else ""


def _spread(outcomes: Outcomes) -> list[ReportTable | Figure]:
    return [charts.spread(outcomes), spread.every_outcome(outcomes, worst_first=True), *spread.overview(outcomes)]


def _assurance(result: ResultDict, changed: bool) -> str:
    if result["status"] != "optimal":
        return ""
    exact = result["gap"] == 0 and not result["stages"][1:]
    proof = "no better one exists" if exact else "is proved to be within the gap that was asked for"
    under = "under the changes below, " if changed else ""
    return f": {under}this plan meets every constraint, and {proof}" if result["stages"] else ""
