"""`clsc why`: what it costs to force some rows, where that cost arises, and how the design changes."""

from functools import partial

from clsc.backends.reports import tables, wording
from clsc.backends.reports.questions import changes, optima
from clsc.backends.reports.questions.differences import Differences
from clsc.backends.reports.questions.findings import Findings, titled
from clsc.backends.reports.questions.optima import Difference
from clsc.backends.results.schema import FORMAT, ResultDict, has_answer
from clsc.dsl.diagnostics import listing, sentences

_SIDES = ("base", "forced")


def findings(rows: list[str], base: ResultDict, forced: ResultDict | None, holds: bool) -> Findings:
    """`forced` is None if the base has no answer. `holds` says that the base meets the rows already."""
    difference = forced and Difference.of(base, forced)
    difference = difference and difference.of_restriction(optima.sign(base))
    fields = {"format": FORMAT, "rows": rows, "holds": holds, "sense": optima.sense(base), **optima.fields(difference)}
    fields |= {"parts": [], "design": [], "base": base, "forced": forced}
    facts = [("question", f"What if {listing([f'`{each}`' for each in rows])} had to hold?"), *optima.conditions(base)]
    found = Findings(
        titled("Why", base.get("title")), base["status"], fields, facts, [base, forced or base], sides=_SIDES
    )
    if forced is None:
        fields["in_doubt"] = base["status"] == "no_solution"
        facts.append(("answer", optima.no_base(base)))
        found.tables = tables.diagnosis(base)
    elif not has_answer(forced):
        fields["in_doubt"] = forced["status"] == "no_solution"
        facts += _without_answer(forced)
        found.tables = tables.diagnosis(forced)
    else:
        found.compared = compared = Differences(base, forced)
        for name, entries in (("parts", compared.parts), ("design", compared.design)):
            fields[name] = [{{"a": "base", "b": "forced"}.get(it, it): each[it] for it in each} for each in entries]
        if difference and not difference.value:
            fields["in_doubt"] = difference.in_doubt or not all(map(optima.later_are_proved, (base, forced)))
        facts += _cost(base, forced, difference, holds)
        if not holds:
            facts += changes.facts(compared)
            found.tables = changes.tables(compared, _SIDES)
            found.details = partial(changes.details, compared, _SIDES)
            found.drawings = partial(changes.drawings, compared, _SIDES)
    return found


def _without_answer(forced: ResultDict) -> list[tuple[str, str]]:
    if forced["status"] == "infeasible":
        proof = f"{wording.conflict_heading(forced)}." if forced["conflict"] else ""
        return [("answer", sentences("It can't be: no plan meets that and all of the other constraints.", proof))]
    doubt = "It may or may not be possible. More time may settle that."
    return [("answer", f"No plan was found: {forced.get('reason') or wording.status_text(forced)}."), ("doubt", doubt)]


def _cost(base: ResultDict, forced: ResultDict, difference: Difference | None, holds: bool) -> list[tuple[str, str]]:
    if difference is None:
        return [
            ("answer", "It holds already." if holds else "It can be. The model has no objective, so it has no cost.")
        ]
    assert base["objective"] is not None
    assert forced["objective"] is not None
    name, unit = optima.optimum_name(base, forced), wording.stage_unit(base)
    moved = optima.movement(name, base["objective"], forced["objective"], difference.value, unit)
    cost = optima.sign(base) * difference.value
    if holds:
        opening = "The base plan meets that already"
    elif cost < 0:
        opening = "That gives a better plan than the base, which was not the best"
    elif cost:
        opening = "It is possible, but " + ("the best plan that was found is worse" if difference.in_doubt else "worse")
    else:
        opening = "It is possible, and as good" + (" by the first objective" if base["stages"][1:] else "")
    lines = [("answer", f"{opening}: {moved}.")]
    if extent := difference.range_text():
        unsure = f", so it is in doubt whether it costs anything. {optima.NARROWING}" if difference.in_doubt else "."
        sentence = f"The gaps leave the difference between the optima {extent}{unsure}"
        lines.append(("doubt" if difference.in_doubt else "range", sentence))
    if not (optima.later_are_proved(base) and optima.later_are_proved(forced)):
        lines.append(("doubt", "A later objective is not proved optimal, so its difference is in doubt."))
    return lines
