"""What reports tell beyond the values, worked out only when a result is asked for, and only as deep as asked."""

from copy import deepcopy
from enum import Enum
from typing import Any

import numpy as np

from clsc.backends.results import degeneracy, fixing, objective_breakdown, positions, provenance, slacks
from clsc.backends.results.solved import Solved
from clsc.common.arrays import Floats
from clsc.compiler.evaluation import geography
from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.evaluator import Evaluator
from clsc.compiler.indexing.layout import key_names
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block, ColumnBlock
from clsc.dsl.model import CheckedModel, Indexed, SetDeclaration
from clsc.dsl.tree import Domain


class Depth(Enum):
    """How much of a result is worked out. The value is how many rows of each constraint are listed."""

    OUTCOME = 0
    """One of many outcomes that are solved apart: no rows and no duals, which would take longer than its solve."""
    SUMMARY = 1
    RESULT = 1_000
    REPORT = 50_000


class Details:
    """The fields that only reports read. It keeps the model and its data until they are asked for."""

    def __init__(self, solved: Solved) -> None:
        data, program, result = solved.data, solved.program, solved.stages.result
        self._data, self._program, self._point = data, program, result.point
        self._settings = provenance.settings_of(solved.context.settings)
        self._edited = solved.edited
        self._rows: list[slacks.ConstraintRows] = []
        if result.point is not None:
            constraints = slacks.rows_of(data.model, solved.milp, program, result.point)
            self._rows = [rows for rows in constraints if rows.block.size]
        self._duals = None if result.duals is None else degeneracy.Duals.as_given(result.duals)
        self._priced: tuple[Milp, Floats] | None = None
        """The model and the point that the duals belong to, until they have been looked into."""
        if self._duals and solved.milp.matrix.nnz <= degeneracy.MOST_EXAMINED:
            self._priced = solved.milp, solved.priced_point
        self._frozen: dict[Depth, dict[str, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A pickled solution leaves the model and its data behind."""
        return {
            "_frozen": {depth: self.fields(depth) for depth in Depth if depth.value},
            "_duals": self.duals(),
            "_priced": None,
        }

    def duals(self) -> degeneracy.Duals | None:
        if self._priced and self._duals:
            milp, point = self._priced
            self._duals, self._priced = degeneracy.for_a_unit_more(milp, self._program, point, self._duals.values), None
        return self._duals

    @np.errstate(all="ignore")
    def fields(self, depth: Depth) -> dict[str, Any]:
        if self._frozen:
            return deepcopy(self._frozen[depth])
        data, program = self._data, self._program
        fields: dict[str, Any] = {"names": {}, "parts": [], "constraints": {}, "balances": [], "places": {}}
        if self._point is not None:
            evaluator = Evaluator(data, self._point)
            blocks = [block for block in (*program.columns, *program.lets) if not block.internal]
            fields["names"] = {block.name: _described(data.model, block) for block in blocks}
            fields["parts"] = objective_breakdown.of_objective(evaluator, program.objective)
            for rows in self._rows if depth.value else ():
                entry, marked = rows.listed(evaluator, self.duals(), depth.value)
                own = _positions(data.model, rows.written[0].domain) if rows.written else []
                if own and own != positions.by_set_names(fields["names"], entry["key_names"]):
                    entry["positions"] = own
                fields["constraints"][rows.block.name] = entry
                if marked["count"]:
                    fields.setdefault("degenerate_duals", {})[rows.block.name] = marked
            if depth not in (Depth.OUTCOME, Depth.SUMMARY):
                fields["balances"] = slacks.balances(evaluator)
                fields["places"] = _places(data)
                fields["members"] = fixing.members(program)
        if any(units := provenance.stage_units(data.model, program)):
            fields["stage_units"] = units
        if depth is not Depth.SUMMARY:
            fields["run"] = provenance.of_run(data, program, self._settings, self._edited)
        return fields


def _described(model: CheckedModel, block: Block) -> dict[str, Any]:
    # A variable that was added through linopy may have a parameter's name.
    declared = model.declarations.get(block.name) if block.span else None
    entry: dict[str, Any] = {
        "kind": (block.kind if block.span else "added") if isinstance(block, ColumnBlock) else "let",
        "description": declared.description if declared else "",
        "count": int(block.size),
    }
    if declared and declared.unit:
        entry["unit"] = declared.unit
    if isinstance(block, ColumnBlock) and block.route:
        entry["route"] = {"from": list(block.route[0]), "to": list(block.route[1])}
    if isinstance(declared, Indexed) and declared.domain.indices:
        entry["positions"] = _positions(model, declared.domain)
    return entry


def _positions(model: CheckedModel, domain: Domain) -> list[dict[str, Any]]:
    pairs = zip(key_names(model, domain), domain.indices.values(), strict=True)
    return [_position(model, name, roots) for (name, _), roots in pairs]


def _position(model: CheckedModel, name: str, roots: frozenset[str]) -> dict[str, Any]:
    # A set's name is primed where it comes twice in a key.
    name = name if name in model.declarations else name.rstrip("'")
    declared = model.declarations.get(name)
    return {
        "set": name,
        "description": declared.description if isinstance(declared, SetDeclaration) else "",
        "roots": sorted(roots),
        "places": [each.set.name for each in model.locates if roots & each.set.positions[0]],
    }


def _places(data: Data) -> dict[str, dict[str, list[Any]]]:
    """The coordinates of each located set, to a metre. They are in columns, as a country has tens of thousands."""
    places: dict[str, dict[str, list[Any]]] = {}
    for locate in data.model.locates:
        members, vectors = geography.located(data.evaluator, locate)
        known = ~np.isnan(vectors[0])
        x, y, z = vectors[:, known]
        columns = places.setdefault(locate.set.name, {"members": [], "lat": [], "lon": []})
        columns["members"] += members.labels[known].tolist()
        columns["lat"] += np.degrees(np.arctan2(z, np.hypot(x, y))).round(5).tolist()
        columns["lon"] += np.degrees(np.arctan2(y, x)).round(5).tolist()
    return places
