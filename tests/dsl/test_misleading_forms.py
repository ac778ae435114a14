"""Text that is valid, but says something other than it seems to."""

import pytest

from tests.support import error, parse, solve

STOCK = """\
set t in T = 1..3
param k = 1
param need[T] = {1: 10, 2: 0, 3: 0}
param price[T] = {1: 9, 2: 5, 3: 1}
var buy[T], x[T] >= 0
minimize sum{t} (price[t] * buy[t] + x[t])
bal: PREVIOUS + buy[t] = need[t] + x[t] forall t
"""


@pytest.mark.parametrize("lag", ["t--1", "t - -1", "(t−−k)"])
def test_a_circular_lag_of_gams_gets_a_hint_that_wraps_round(lag):
    (warning,) = parse(STOCK.replace("PREVIOUS", f"(x[{lag}] ?? 0)")).warnings
    assert "does not wrap round" in warning.message
    # Bought at 1 in the last period, and held for one.
    wrapped = solve(STOCK.replace("PREVIOUS", warning.hint.split("`")[1]))
    assert (wrapped.objective, wrapped.warnings) == (20, [])


def test_without_a_fallback_the_error_has_that_hint():
    assert "`(x[t-1] ?? x[last(T)])`" in error(STOCK.replace("PREVIOUS", "x[t--1]")).hint


def test_a_circular_lead_of_gams_gets_a_hint_that_wraps_round():
    hint = error(STOCK.replace("PREVIOUS", "x[t++1]")).hint
    # Stock runs backwards, so it is bought at 1 in the last period and held for two.
    assert solve(STOCK.replace("PREVIOUS", hint.split("`")[-2])).objective == 30


def test_a_negative_lag_in_brackets_is_meant():
    assert parse(STOCK.replace("PREVIOUS", "(x[t-(-1)] ?? 0)")).warnings == []


@pytest.mark.parametrize(
    ("names", "columns", "crossed"),
    [
        ("lon, lat", "lon, lat", True),
        ("Longitude, Latitude", "Longitude, Latitude", True),
        ("siteLng, site_lat", "siteLng, site_lat", True),
        ("plon, plat", "plon, plat", True),
        ("a, b", 'a = "Longitude (deg)", b = Latitude', True),
        ("lat, lon", "lat = lon, lon = lat", True),
        ("x, y", "x, y", True),
        ("a, b", "a = POINT_X, b = POINT_Y", True),
        ("y, x", "x, y", False),
        ("x, y", "x = Latitude, y = Longitude", False),
        ("lat, lon", "lat = x, lon = y", False),
        ("lat, lon", "lat, lon", False),
        ("lon, lat", "lon = latitude, lat = longitude", False),
        ("along, plate", "along, plate", False),
    ],
)
def test_crossed_coordinates(names, columns, crossed):
    first, second = names.split(", ")
    model = parse(f"set S\nparam {first}[S], {second}[S]\nread sites[site] into S: {columns}\nlocate S at {names}")
    assert ["looks like a longitude" in each.message for each in model.warnings] == [True] * crossed
