"""What was run: versions, settings, changes, and hashes of the inputs."""

import hashlib
import numbers
import platform
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from itertools import chain, zip_longest
from typing import Any

from clsc.backends.results.schema import with_unit
from clsc.backends.settings import Settings
from clsc.common.json_numbers import plain
from clsc.compiler.evaluation.data import Data
from clsc.compiler.program.program import Objective, Program
from clsc.compiler.tables.variable_tables import VariableTable
from clsc.dsl.model import Change, CheckedModel, Parameter, RowEdits, SetDeclaration, Stage, Supplied

_SECRET = re.compile("secret|passw|token|licen[sc]e|accessid|(api|cloud|auth).?key", re.IGNORECASE)
_LONGEST_CHANGE = 200
_SOLVER_PACKAGES = {"scip": "pyscipopt", "gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress", "mosek": "mosek"}


def settings_of(settings: Settings) -> dict[str, Any]:
    """The settings as a result holds them. Secrets are hidden, as some solvers take licence keys as options."""
    own = {name: _simple(value) for name, value in vars(settings).items() if name != "options"}
    options = {str(name): value for name, value in settings.options.items()}
    return own | {"options": {name: "(hidden)" if _SECRET.search(name) else _simple(options[name]) for name in options}}


def _simple(value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    return plain(float(value)) if isinstance(value, numbers.Real) else str(value)


def of_run(data: Data, program: Program, settings: dict[str, Any], edited: bool) -> dict[str, Any]:
    """`edited` says that the user changed the linopy model."""
    data = data.nominal or data
    model = data.model
    inputs = of_inputs(data, program, model.edits)
    targets = (model.declarations.get(change.target) for change in data.changes)
    if edited:
        inputs["changes"].append("edits to the linopy model")
    return {
        "versions": dict(_versions(settings["solver"])),
        "settings": {**settings, "options": dict(settings["options"])},
        **inputs,
        "changed": {each.name: text for each in targets if each and (text := with_unit(each.description, each.unit))},
        "sense": _sense(program.objective),
        "stages": [_stage(model, each) for each in program.stages],
        "scenarios": _scenarios(model),
    }


def of_inputs(data: Data, program: Program, edits: RowEdits) -> dict[str, Any]:
    """The fields that tell one problem from another. `data` are the nominal ones."""
    files, supplied = data.model.sources, _supplied(data, program)
    return {
        "scenario": edits.scenario,
        "changes": [*_changes(data.changes), *edits.texts(data.model)],
        "files": {each.name: hashlib.sha256(each.text.encode(errors="replace")).hexdigest() for each in files},
        "tables": data.tables.fingerprints(),
        **({"supplied": supplied} if supplied else {}),
    }


def _supplied(data: Data, program: Program) -> dict[str, str]:
    """A hash of each name that the caller gave values, which `changes` does not spell out."""
    given = (
        each for each in data.changes if isinstance(each, Supplied) and not isinstance(each.value, numbers.Real | str)
    )
    found = {}
    for name in dict.fromkeys(each.target for each in given):
        declared, digest = data.model.declarations[name], hashlib.sha256()
        if isinstance(declared, SetDeclaration):
            arrays = [column.labels for column in data.set(name).columns()]
        elif isinstance(declared, Parameter):
            values = data.parameter(name)
            arrays = [values.positions, values.at(values.positions), *([values.root.labels] if values.root else [])]
        else:
            arrays = [end for block in program.columns if block.name == name for end in (block.lower, block.upper)]
        for array in arrays:
            digest.update(ascii(array.tolist()).encode() if array.dtype == object else array.tobytes())
        found[name] = digest.hexdigest()
    return found


def _sense(objective: Objective) -> str:
    return "maximize" if objective.maximize else "minimize"


def _written(model: CheckedModel, objective: Objective) -> Stage | None:
    name = objective.name.partition(", priority ")[0]
    return next((each for each in chain(*model.objectives) if each.name == name and each.span == objective.span), None)


def stage_units(model: CheckedModel, program: Program) -> list[str]:
    stages = (_written(model, each) for each in program.stages)
    return [stage.unit if stage else "" for stage in stages]


def _stage(model: CheckedModel, objective: Objective) -> dict[str, Any]:
    """An objective with no description, such as `minimize total`, has that of the one name that it is."""
    entry = {"name": objective.name, "sense": _sense(objective), "expression": "", "description": ""}
    if stage := _written(model, objective):
        named = model.declarations.get(stage.text)
        entry |= {"expression": stage.text, "description": stage.description or (named.description if named else "")}
    return entry


def _scenarios(model: CheckedModel) -> dict[str, dict[str, Any]]:
    """All that the model declares, since a run that failed has no `run`, and only the others can speak for it."""
    return {
        name: {
            "description": model.scenario_descriptions[name],
            "changes": list(map(_shortened, [*_changes(changes), *RowEdits(name).texts(model)])),
        }
        for name, changes in model.scenarios.items()
    }


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CHANGE else text[: _LONGEST_CHANGE - 3] + "..."


def _changes(changes: Sequence[Change | Supplied]) -> list[str]:
    """Each change as text. `--fix` supplies a variable twice, with 0 and then with its values: that is one change."""
    return [
        _format_change(change)
        for change, after in zip_longest(changes, changes[1:])
        if not (isinstance(change, Supplied) and isinstance(after, Supplied) and change.target == after.target)
    ]


def _format_change(change: Change | Supplied) -> str:
    if isinstance(change, Change):
        return " ".join(change.span.source.text[change.span.start : change.span.end].split())
    if isinstance(change.value, numbers.Real | str):
        return f"{change.target} = {change.value}"
    if isinstance(change.value, VariableTable):
        return f"{change.target}: values from {change.value.contents.title}"
    return f"{change.target}: values given by the caller"


@cache
def _versions(solver: str) -> dict[str, str]:
    versions = {"clsc": import_module("clsc").__version__, "python": platform.python_version()}
    for package in filter(None, ("linopy", "highspy", _SOLVER_PACKAGES.get(solver))):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
