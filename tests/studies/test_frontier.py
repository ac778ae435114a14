"""The search for a front, with a list of points standing in for the solver."""

import itertools
import random

import pytest

from clsc.studies.frontier import Frontier
from tests.studies.fronts import efficient


def search(width, points, answer, continuous=False):
    frontier, found = Frontier(width, points), []
    aims = frontier.pay_off()
    while aims:
        for aim in aims:
            found.append(point := answer(aim))
            frontier.record(aim, len(found) - 1, "optimal" if point else "infeasible", point)
        aims = frontier.next_round(continuous)
    return [found[ticket] for ticket in frontier.front()], len(found), frontier.complete


def among(cloud):
    def answer(aim):
        allowed = [point for point in cloud if all(a <= b for a, b in zip(point, aim.limits, strict=True))]
        return min(
            allowed, key=lambda point: [sum(map(float.__mul__, each, point)) for each in aim.stages], default=None
        )

    return answer


def cloud(seed, width):
    """Near a plane, so that many points are efficient; with ties, and at several scales."""
    draw = random.Random(seed)
    scale, shift = draw.choice([(1, 0), (1, -(10**6)), (0.001, 0), (1234.5, 0)])
    starts = [[draw.randint(0, 30) for _ in range(width - 1)] for _ in range(draw.randint(1, 30))]
    return [tuple(scale * value + shift for value in (draw.randint(0, 9) - sum(each), *each)) for each in starts]


@pytest.mark.parametrize("width", [2, 3, 4])
def test_the_front_is_whole_when_there_is_room_for_it(width):
    for seed in range(5 if width == 4 else 30):
        points = cloud(seed, width)
        front, _, complete = search(width, {2: 31, 3: 6, 4: 4}[width], among(points))
        assert (front, complete) == (efficient(points), True)


@pytest.mark.parametrize("points", [2, 3, 5, 8])
def test_with_less_room_it_has_as_many_points_as_asked_and_both_ends(points):
    for seed in range(40):
        whole = efficient(cloud(seed, 2))
        front, _, complete = search(2, points, among(whole))
        assert len(front) == len(set(front)) == min(points, len(whole))
        assert (front[0], front[-1]) == (whole[0], whole[-1])
        assert not complete or front == whole


def test_limits_that_an_answer_already_meets_are_not_solved():
    front, solves, _ = search(2, 100_000, among([(0, 100), (5, 40), (9, 0)]))
    assert len(front) == 3
    assert solves < 100


def test_a_point_that_a_later_answer_dominates_is_dropped():
    frontier = Frontier(2, 5)
    aims = itertools.cycle(frontier.pay_off())
    for ticket, point in enumerate([(0, 9), (9, 0), (5, 5), (5, 4), (9, 1e-12)]):
        frontier.record(next(aims), ticket, "feasible", point)
    assert frontier.front() == [0, 3, 1]


def test_a_front_that_is_continuous_in_part_gets_no_twins():
    def answer(aim):
        """The point (10, 0), and the segment from (0, 10) to (3, 7)."""
        height = min(aim.limits[1], 10) if aim.stages[0][0] else 0
        return (10 - height, height) if height >= 7 else (10, 0)

    front, _, complete = search(2, 6, answer)
    assert (front, complete) == ([(0, 10), (2, 8), (10, 0)], False)
