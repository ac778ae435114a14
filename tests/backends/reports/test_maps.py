import pytest

from clsc.backends.reports import globe, maps
from clsc.backends.reports.globe import Point
from tests.backends.reports import samples
from tests.support import solve


def told(view, name):
    return sorted(text for each in view.data if each.get("legendgroup") == name for text in each.get("hovertext", []))


def test_sites_and_lanes_whole_and_by_period():
    figure = maps.figure(solve(samples.KEGS).to_dict())
    everything, first, *_ = figure.views
    assert told(everything, "full") == ["Auckland → Apia<br>full: 180", "Auckland → Suva<br>full: 300"]
    assert (told(first, "full")[0], told(first, "empty")) == ("Auckland → Apia<br>full: 40", [])
    assert told(first, "washer") == ["Auckland<br>washer = 1"]
    assert told(everything, "other places") == ["Wellington"]
    box = {"west": 174.76, "east": 360 - 171.76, "south": -41.29, "north": -13.83}
    assert figure.areas == [{"label": "all places", **box}]


def test_sets_with_the_same_members_keep_their_own_places_and_one_with_none_is_left_off():
    result = solve("""
        set a in A = 1..2
        set b in B = 1..2
        param north[a] = 10 * a
        param south[B] = {1: -10}
        param lonA[a] = 0
        param lonB[b] = 5
        locate A at north, lonA
        locate B at south, lonB
        var assign[A, B] binary >= 1
    """).to_dict()
    (view,) = maps.figure(result).views
    lanes = next(each for each in view.data if each["mode"] == "lines")
    assert (lanes["lat"][0::4], lanes["lat"][2::4], lanes["visible"]) == ([10, 20], [-10, -10], True)


@pytest.mark.parametrize(
    ("start", "end", "middle", "bearing", "right"),
    [
        ((0, 0), (0, 20), (0, 10), 90, (-1, 0)),
        ((20, 5), (0, 5), (10, 5), 180, (0, -1)),
        ((0, -160), (0, 170), (0, -175), -90, (1, 0)),
    ],
)
def test_a_lane_follows_the_great_circle_or_bows_to_its_right(start, end, middle, bearing, right):
    points, heading = globe.route(Point(*start), Point(*end), 0)
    assert (points[1], (heading - bearing) % 360) == (pytest.approx(middle), 0)
    bowed, _ = globe.route(Point(*start), Point(*end), 0.1)
    moved = [round(after - before) for before, after in zip(middle, bowed[len(bowed) // 2], strict=True)]
    assert tuple((each > 0) - (each < 0) for each in moved) == right


def test_a_few_far_places_get_a_view_of_their_own():
    europe = [Point(45 + step, 2 * step) for step in range(9)]
    cluster, whole = globe.areas([*europe, Point(35, 139)])
    assert (cluster["east"], whole["east"]) == (16, 139)


def test_thinning_keeps_lonely_places():
    points = [*(Point(row / 100, column / 100) for row in range(100) for column in range(100)), Point(30, 30)]
    kept = globe.thinned(points, 500)
    assert 100 < len(kept) <= 500
    assert len(points) - 1 in kept
