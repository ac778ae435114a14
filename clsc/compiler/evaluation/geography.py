"""Great-circle distances between located members. Places are unit vectors, so a radius is a chord."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from clsc.common.arrays import Floats, Integers, filled, first_true, format_number, take
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.members import Members, Root, format_member
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Locate

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator

_EARTH_RADIUS = {"km": 6371.0088, "miles": 6371.0088 / 1.609344}


def located(evaluator: Evaluator, locate: Locate) -> tuple[Members, Floats]:
    """The members that a `locate` places, and their vectors, as three rows. NaN where a coordinate lacks."""

    def compute() -> tuple[Members, Floats]:
        frame = evaluator.frame(locate.domain)
        members = frame[locate.set.name]
        angles = []
        for coordinate, most in ((locate.latitude, 90), (locate.longitude, 360)):
            known = evaluator.condition(tree.Has(coordinate.span, coordinate), frame)
            degrees = np.full(frame.size, np.nan)
            degrees[known] = evaluator.number(coordinate, frame.where(known))
            if (row := first_true(np.abs(degrees) > most)) is not None:
                member = format_member(members.label(row))
                message = f"`{coordinate.name}` is {format_number(degrees[row])} for {member}"
                hint = "`locate` takes the latitude, then the longitude, in degrees."
                raise error_at(coordinate.span, f"{message}, outside -{most} to {most}", hint)
            angles.append(np.radians(degrees))
        latitude, longitude = angles
        flat = np.cos(latitude)
        return members, np.stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)])

    return evaluator.once(locate, compute)


def _vectors(evaluator: Evaluator, node: tree.Node, root: Root) -> Floats:
    vectors = np.full((3, len(root)), np.nan)
    for locate in evaluator.data.model.locates:
        if node.roots and not node.roots & locate.set.positions[0]:
            continue
        members, places = located(evaluator, locate)
        codes = members.codes_in(root)
        known = np.flatnonzero((codes >= 0) & ~np.isnan(places[0]))
        if (row := first_true(np.abs(vectors[:, codes[known]] - places[:, known]).max(axis=0) > 1e-12)) is not None:
            message = f"{format_member(members.label(known[row]))} is given two different places"
            raise error_at(node.span, message, "Keep one `locate` for it, or use an index of one set here.")
        vectors[:, codes[known]] = places[:, known]
    return vectors


def _places(evaluator: Evaluator, node: tree.Node, frame: Frame) -> tuple[Floats, Integers]:
    members = evaluator.members(node, frame)
    vectors = evaluator.once((node, members.root), lambda: _vectors(evaluator, node, members.root))
    lacking = np.isnan(vectors[0])
    if lacking.any() and (row := first_true(take(lacking, members.codes))) is not None:
        hint = "It must be in a set that `locate` names or that is `located`, and have both coordinates."
        raise error_at(node.span, f"{format_member(members.label(row))} has no place", hint)
    return vectors, members.codes.astype(np.intp, copy=False)


def distance(evaluator: Evaluator, node: tree.Distance, frame: Frame) -> Floats:
    origins, starts = _places(evaluator, node.origin, frame)
    destinations, ends = _places(evaluator, node.destination, frame)
    chord = np.zeros(frame.size)
    for axis in range(3):
        step = origins[axis].take(starts)
        step -= destinations[axis].take(ends)
        step *= step
        chord += step
    result: Floats = 2 * _EARTH_RADIUS[node.unit] * np.arcsin(np.minimum(np.sqrt(chord) / 2, 1))
    return result


class Near(NamedTuple):
    """A radius query: for some rows of a frame, how many candidates are near each, and which."""

    counts: Callable[[slice | Integers], Integers]
    matches: Callable[[slice], Integers]


def within(evaluator: Evaluator, side: tree.Node, limit: tree.Node, frame: Frame, candidates: Frame) -> Near | None:
    """For `k * miles(a, b) <= r`: the candidates that a k-d tree finds near each row."""
    factors = _factors(side, False)
    measured = [node for node, divides in factors if isinstance(node, tree.Distance) and not divides]
    if len(measured) != 1:
        return None
    here, there = measured[0].origin, measured[0].destination
    if not here.free <= frame.roots.keys():
        here, there = there, here
    if not here.free <= frame.roots.keys() or not there.free <= candidates.roots.keys():
        return None
    radius = filled(1.0 / _EARTH_RADIUS[measured[0].unit], frame.size)
    scales = [(node, not divides) for node, divides in factors if node is not measured[0]]
    for node, divides in [*_factors(limit, False), *scales]:
        own = node.free <= frame.roots.keys()
        if not own and not node.free <= candidates.roots.keys():
            return None
        values = evaluator.number(node, frame if own else candidates)
        if not ((values > 0) if divides else (values >= 0)).all():
            return None
        values = 1 / values if divides else values
        radius = radius * (values if own else values.max())
    if np.isnan(radius).any():
        return None

    from scipy.spatial import KDTree

    reach = 2 * np.sin(np.minimum(radius, np.pi) / 2) * (1 + 1e-7) + 1e-12
    vectors, codes = _places(evaluator, there, candidates)
    index = KDTree(vectors.T[codes])
    vectors, codes = _places(evaluator, here, frame)
    points = vectors.T[codes]

    def matches(part: slice) -> Integers:
        found = index.query_ball_point(points[part], reach[part], return_sorted=True)
        return np.fromiter(chain.from_iterable(found), np.int64)

    return Near(lambda rows: index.query_ball_point(points[rows], reach[rows], return_length=True), matches)


def _factors(node: tree.Node, divides: bool) -> list[tuple[tree.Node, bool]]:
    if not isinstance(node, tree.Product):
        return [(node, divides)]
    pairs = zip(node.factors, node.divides, strict=True)
    return [each for factor, inverse in pairs for each in _factors(factor, divides != inverse)]
