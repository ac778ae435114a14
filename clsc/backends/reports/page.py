"""The page of one result."""

from pathlib import Path

from clsc.backends.reports import charts, document, network, noise, spread, tables, wording
from clsc.backends.reports.document import Section
from clsc.backends.reports.figures import Figure
from clsc.backends.reports.outcomes import Outcomes
from clsc.backends.reports.tables import ReportTable
from clsc.backends.results.schema import ResultDict


def write(result: ResultDict, path: Path) -> None:
    result = noise.removed(result)
    values = [
        tables.values(result, name) for name, keys in result["key_names"].items() if keys and name in result["values"]
    ]
    outcomes = Outcomes.of(result)
    goals = [*(spread.goals(outcomes) if outcomes else []), *tables.goals(result)]
    warnings = tables.warnings(result["warnings"])
    sections = [
        Section("summary", "Summary", [*tables.diagnosis(result), warnings, *tables.overview(result)]),
        Section("spread", "The spread", _spread(outcomes) if outcomes else []),
        network.section(result),
        Section("goals", "Goals", [charts.targets(result), charts.ranges(result), *goals]),
        Section("limits", "Limits and balances", [*tables.checks(result)]),
        Section("values", "Values", listings=values),
        Section("slacks", "Slacks and duals", listings=tables.constraints(result)),
        Section("run", "The run", [charts.progress(result), tables.what_was_run(result)]),
    ]
    facts = wording.facts(result, spread.facts(result))
    facts[0] = ("status", facts[0][1] + _assurance(result))
    document.write(path, result.get("title") or "Result", result["status"], facts, sections)


def _spread(outcomes: Outcomes) -> list[ReportTable | Figure]:
    return [charts.spread(outcomes), spread.every_outcome(outcomes, worst_first=True), *spread.overview(outcomes)]


def _assurance(result: ResultDict) -> str:
    if result["status"] != "optimal":
        return ""
    exact = result["gap"] == 0 and not result["stages"][1:]
    proof = "no better one exists" if exact else "is proved to be within the gap that was asked for"
    return f": this plan meets every constraint, and {proof}" if result["stages"] else ""
