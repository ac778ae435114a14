"""From text to a checked model, reporting every statement's faults in one run."""

import shlex
from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass

from clsc.dsl import tree
from clsc.dsl.checking import goals, inputs, rows, shorthands, uncertainty, units
from clsc.dsl.checking.changes import check_changes, check_drops, check_scenarios
from clsc.dsl.checking.declarations import check_declaration
from clsc.dsl.checking.linearity import check_disaggregate, check_linearity
from clsc.dsl.checking.names import Names, Scope
from clsc.dsl.diagnostics import Diagnostic, Log, diagnose, error_at
from clsc.dsl.folder import Folder
from clsc.dsl.model import Change, CheckedModel, Constraint, Goal, Let, Preference, Stage, Variable
from clsc.dsl.parsing.loader import Reader, Text, load_text
from clsc.dsl.parsing.parser import parse_changes
from clsc.dsl.parsing.syntax import Statement
from clsc.dsl.passes import refusals
from clsc.dsl.passes.disjunctions import without_disjunctions
from clsc.dsl.passes.ratios import over_divisors
from clsc.dsl.source import Source


@dataclass(frozen=True)
class Checked:
    """A model's text after checking. If `diagnostics` has an error, `model` holds only the statements that passed."""

    model: CheckedModel
    names: Names
    """What each name stands for, and in `names.text` the syntax."""
    diagnostics: list[Diagnostic]
    written: CheckedModel
    """The model before its disjunctions and ratios became plain rows, for the tools that show it to its author."""

    def warnings(self, objective_chosen: bool) -> list[Diagnostic]:
        """The diagnostics, less the one about the default objective if the caller has chosen another way."""
        moot = _passed_over(self.model, self.names.text) if objective_chosen else []
        return [each for each in self.diagnostics if each not in moot]

    def changes(self, texts: Iterable[str], log: Log) -> list[Change]:
        """Check texts such as `--set` takes against the model. Raises their errors, and logs their warnings."""
        names = copy(self.names)
        names.log = log
        changes: list[Change] = []
        for text in texts:
            with log.catching():
                changes += check_changes(parse_changes(text), names)
        refusals.check_changes(self.model, changes, log)
        log.raise_errors()
        return changes


def check(source: Source, folder: Folder, reader: Reader | None = None) -> Checked:
    """Parse and check a text and the files that it includes. Their errors are returned, not raised."""
    log = Log()
    text = load_text(source, folder, log, reader or Reader())
    names = Names(text, log, check_declaration)
    for name, entry in names.entries.items():
        with log.catching(entry.name.span):
            names.declaration(name, entry.name.span)
    declarations = {name: names.checked[name] for name in names.entries if name in names.checked}
    model = CheckedModel(folder, declarations=declarations, indices=names.indices)
    model.sources = list(dict.fromkeys(each.syntax.span.source for each in text.statements))
    for statement in text.statements:
        with log.catching(statement.syntax.span):
            _add(model, names, statement)
    with log.catching():
        units.check_others(model, names)
    scenarios = [each.syntax for each in text.statements if each.syntax.kind == "scenario"]
    model.scenarios = check_scenarios(scenarios, names)
    model.scenario_descriptions = {each[0].text: each[3].text for each in scenarios}
    if model.criteria and not any(each.syntax.kind in ("objective", "later") for each in text.statements):
        with log.catching():
            span = model.criteria[0].span
            total = goals.deviation(span, "deviation", Scope(names, uses=model.optimised))
            model.objectives.append([Stage("", "", span, False, total, None)])
    counted = model.closure(model.optimised)
    for preference in model.criteria:
        if isinstance(preference, Preference):
            model.constraints.append(goals.hard_limits(preference))
            model.optimised |= preference.uses
    model.optimised = model.closure(model.optimised)
    _name_rows(model, log)
    if not log.failed:
        model.drops = check_drops(scenarios, model.constraints, names)
    written = model
    model, _ = over_divisors(without_disjunctions(model), (), log)
    check_linearity(model, log)
    if log.failed:
        return Checked(model, names, log.diagnostics, written)
    inputs.find_fillers(model)
    refusals.check_uncertainty(model, log)
    _warn_of_unused_variables(model, log)
    shorthands.warn_of_unused_initials(written, log)
    _warn_of_unused_criteria(model, counted, log)
    ranked = any(isinstance(each, Goal) and "priority" in each.options for each in model.criteria)
    for *_, last in model.objectives:
        if last.tolerance and not (ranked and model.holds_deviation(last.expression)):
            hint = "Put it on the earlier stage that may give way."
            log.warn(last.tolerance.span, "no stage follows this one, so its tolerance does nothing", hint)
    return Checked(model, names, Log([*log.diagnostics, *_passed_over(model, text)]).diagnostics, written)


def _add(model: CheckedModel, names: Names, statement: Statement) -> None:
    syntax = statement.syntax
    scope, optimising = Scope(names), Scope(names, uses=model.optimised)
    match syntax.kind:
        case "model":
            model.title = model.title or syntax[0].text
        case "constraint":
            model.constraints.append(rows.check_constraint(syntax, optimising))
        case "check":
            model.checks.append(rows.check_check(syntax, scope))
        case "objective" | "later":
            if syntax.kind == "objective":
                model.objectives.append([])
            elif not model.objectives:
                hint = "Put a `minimize` or `maximize` above it."
                raise error_at(syntax.span, "`then` has no objective to follow", hint)
            model.objectives[-1] += [rows.check_stage(stage, optimising) for stage in syntax.children]
        case "read":
            model.reads.append(inputs.check_read(syntax, scope))
            # Several tables may fill one set, and place it once.
            if syntax[3] and not any(each.latitude.name == f"{syntax[2][0].text}.lat" for each in model.locates):
                model.locates.append(inputs.check_locate(syntax, scope))
        case "locate":
            model.locates.append(inputs.check_locate(syntax, scope))
        case "table":
            name = inputs.cell(syntax[0])
            if model.tables.setdefault(name.text, statement.rows) is not statement.rows:
                raise error_at(name.span, f"there is already a table `{name.text}`", "Join the two.")
        case "disaggregate":
            check_disaggregate(syntax, scope, model.disaggregated)
        case "decide":
            uncertainty.add_decide(syntax, names, model)
        case "outcome":
            uncertainty.add_outcome(syntax, names, model)
        case "uncertain":
            uncertainty.add_uncertain(syntax, names, model)


def _name_rows(model: CheckedModel, log: Log) -> None:
    """Give each its one name: the label's word, else its number, else its line."""
    labelled: list[Constraint | Stage] = [*model.constraints, *(stage for each in model.objectives for stage in each)]
    shared = Counter(each.name for each in labelled)["balance"] > 1
    seen: dict[str, Constraint | Stage | Goal] = {each.label: each for each in model.criteria if isinstance(each, Goal)}
    for each in labelled:
        if isinstance(each, Stage) and isinstance(each.expression, tree.Deviation) and not (each.name or each.tag):
            word = "worst_deviation" if each.expression.worst else "deviation"
            each.name = "" if word in seen or any(other.name == word for other in labelled) else word
        if not each.name or (shared and each.name == "balance"):
            noun = "balance" if isinstance(each, Constraint) else "objective"
            each.name = each.tag or f"{noun}@{each.span.line}"
            while not each.tag and each.name in seen:
                each.name += "'"
        if (earlier := seen.setdefault(each.name, each)) is not each:
            message = f"the label `{each.name}` is already used, at {earlier.span.seen_from(each.span)}"
            log.add(error_at(each.span, message, "Give each constraint and objective a label of its own."))


def _passed_over(model: CheckedModel, text: Text) -> list[Diagnostic]:
    """A warning for the objective of a file whose `include` brings an earlier one, which is then the default."""
    firsts = [stages[0] for stages in model.objectives]
    source = firsts[0].span.source if firsts else None
    while source and (source := text.includers.get(source)):
        if own := next((each for each in firsts if each.span.source is source), None):
            place = firsts[0].span.seen_from(own.span)
            message = f"this objective is passed over: the included one at {place} comes first, so it is the default"
            hint = f"Put this one above the `include`, or choose with `--objective {shlex.quote(own.name)}`."
            return [diagnose("warning", own.span, message, hint)]
    return []


def _warn_of_unused_variables(model: CheckedModel, log: Log) -> None:
    for name, declaration in model.declarations.items():
        if isinstance(declaration, Variable) and name not in model.optimised:
            message = f"no constraint or objective uses the variable `{name}`"
            log.warn(declaration.span, message, "Its value will mean nothing. Use it or remove it.")


def _warn_of_unused_criteria(model: CheckedModel, counted: set[str], log: Log) -> None:
    lets = [name for name, let in model.declarations.items() if isinstance(let, Let) and not let.internal]
    reported = model.closure(lets)
    # The model has an objective, or all would be used. A second one would be passed over.
    advice = "Put `deviation` in the objective, or add `then minimize deviation` under it"
    for each in model.criteria:
        if isinstance(each, Preference) and each.name not in counted:
            message = f"no objective uses the preference `{each.label}`, so only its last limit holds"
            log.warn(each.span, message, f"{advice}.")
        elif each.name not in counted | reported:
            hint = f"{advice}, or use `{each.label}.over` or `{each.label}.under`."
            log.warn(each.span, f"nothing uses the goal `{each.label}`", hint)
