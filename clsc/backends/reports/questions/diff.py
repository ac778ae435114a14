"""`clsc diff`: what changed from one result to another. It needs no model."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path

from clsc.backends.reports import files, wording
from clsc.backends.reports.questions import changes, optima
from clsc.backends.reports.questions.differences import Differences
from clsc.backends.reports.questions.findings import Findings, titled
from clsc.backends.reports.questions.optima import Difference
from clsc.backends.reports.tables import ReportTable
from clsc.backends.results import earlier
from clsc.backends.results.earlier import Earlier
from clsc.backends.results.schema import FORMAT, Entry, ResultDict, has_answer
from clsc.dsl.diagnostics import listing, sentences, usage_error

_SIDES = ("A", "B")


def diff(a: object, b: object, outputs: Sequence[Path]) -> Findings:
    """`a` and `b` are whatever `Earlier.of` takes. The outputs are checked, and not written yet."""
    for path in outputs:
        if path.suffix.lower() not in (".json", *files.REPORTS):
            hint = "End the path in .json, .xlsx or .html."
            raise usage_error(f"the differences can't be written as {path.suffix or 'a folder'}", hint)
        files.check_destination(path)
    first, second = Earlier.of(a, "the first result"), Earlier.of(b, "the second result")
    for path, read in product(filter(Path.exists, outputs), filter(None, (first.path, second.path))):
        if path.samefile(read):
            raise usage_error(f"{read} is compared, and the output would replace it", "Choose another output.")
    return _findings(first, second)


def _findings(first: Earlier, second: Earlier) -> Findings:
    a, b = first.result, second.result
    compared = Differences(a, b)
    if not compared.are_akin:
        own, other = (
            listing([_shape(it, name) for name in earlier.variables(it)], most=5) for it in (compared.a, compared.b)
        )
        message = f"{first.name} and {second.name} are results of different models, so they can't be compared"
        raise usage_error(message, f"The first has {own}, and the second has {other}.")
    pairs = [("the objective", wording.stage_unit(a), wording.stage_unit(b))]
    pairs += [(f"`{name}`", earlier.unit(a, name), earlier.unit(b, name)) for name in a["values"]]
    for name, own, other in pairs:
        if earlier.units_differ(own, other):
            message = f"{name} is in {own} in {first.name}, but in {other} in {second.name}, so they can't be compared"
            raise usage_error(message, "Solve both with the same units.")
    difference = Difference.of(a, b) if _have_one_objective(a, b) else None
    objective = {
        "name": next(iter(b["stage_names"]), None),
        "sense": optima.sense(b),
        "a": a["objective"],
        "b": b["objective"],
    }
    settings = compared.settings
    fields = {
        "format": FORMAT,
        "status": {"a": a["status"], "b": b["status"]},
        "settings": settings,
        "objective": objective | optima.fields(difference),
        "stages": compared.stages,
        "parts": compared.parts if difference else [],
        "goals": compared.goals,
        "design": compared.design,
        "values": compared.values,
        "not_compared": compared.not_compared,
    }
    facts = [
        (side, f"{each.name}: {wording.status_text(each.result)}")
        for side, each in zip(_SIDES, (first, second), strict=True)
    ]
    facts += [*_objective(a, b, difference), *changes.facts(compared)]
    if compared.shared and not any(compared.values.values()):
        facts.append(("values", "None of them differs."))
    if names := compared.not_compared:
        cause = "only one result has it, or its keys range over other sets"
        facts.append(("left out", f"{listing([f'`{each}`' for each in names])}: for each, {cause}."))
    tables = [_settings(settings), *changes.tables(compared, _SIDES)]
    details, drawings = partial(changes.details, compared, _SIDES), partial(changes.drawings, compared, _SIDES)
    return Findings(
        titled("What changed", b.get("title")), "optimal", fields, facts, [a, b], tables, details, drawings, compared
    )


def _shape(result: ResultDict, name: str) -> str:
    return f"`{wording.keyed({'key': result['key_names'][name]}, name)}`"


def _have_one_objective(a: ResultDict, b: ResultDict) -> bool:
    """An objective with no label is named after its line, which an edit may have moved."""
    senses = {optima.sense(a), optima.sense(b)} - {None}
    return len(senses) < 2 and optima.objective_name(a) == optima.objective_name(b)


def _objective(a: ResultDict, b: ResultDict, difference: Difference | None) -> list[tuple[str, str]]:
    if lacking := [side for side, each in zip(_SIDES, (a, b), strict=True) if not has_answer(each)]:
        return [
            ("answer", f"{listing(lacking)} {'have' if lacking[1:] else 'has'} no plan, so no values are compared.")
        ]
    if not (a["stage_names"] and b["stage_names"]):
        return []
    if difference is None:
        own, other = (f"{optima.objective_name(each)} = {wording.number(each['objective'])}" for each in (a, b))
        return [("answer", f"They have different objectives, which are not compared: {own} in A, and {other} in B.")]
    assert a["objective"] is not None
    assert b["objective"] is not None
    name, unit = optima.optimum_name(b, a), wording.stage_unit(b)
    moved = optima.movement(name, a["objective"], b["objective"], difference.value, unit)
    better = (
        f"{_SIDES[optima.sign(b) * difference.value < 0]} is the better plan."
        if difference.value and optima.sense(b) and not optima.uses_tolerance(a, b)
        else ""
    )
    lines = [("answer", sentences(f"From A to B, {moved}.", better))]
    if extent := difference.range_text():
        unsure = ", so it is not proved which of them is the better" if difference.in_doubt else ""
        sentence = f"The gaps leave the difference between the optima {extent}{unsure}."
        lines.append(("doubt" if difference.in_doubt else "range", sentence))
    return lines


def _settings(settings: list[Entry]) -> ReportTable:
    rows = [[each["name"], *(each[side] or "(none)" for side in "ab")] for each in settings]
    return ReportTable(
        "What was different", ["item", *_SIDES], rows, "A model or a table is shown by the start of its hash."
    )
