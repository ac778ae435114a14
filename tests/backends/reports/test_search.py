"""The search of the page's tables."""

import pytest

from tests.backends.reports import samples
from tests.backends.reports.reading import cells

pytestmark = pytest.mark.slow

ROWS = [
    ("Poznań", "Depot 2", "CN6", 2, 2_400_000.2),
    ("Poznań", "Depot 2", "CN6", 3, 2),
    ("Łódź", "Depot 3", "CN66", 2, 240),
    ("Łódź East", "Depot 3", "CN66", 3, 0.125),
]
FOUND = {
    "CN6 2": [0],
    "cn66": [2, 3],
    "CN": [0, 1, 2, 3],
    "2,400,000": [0],
    "2400000": [0],
    "240": [2],
    "0.125": [3],
    "24": [],
    "Poznan": [0, 1],
    "lodz": [2, 3],
    '"lodz"': [2],
    '"depot 2" 3': [1],
    '"depot"': [],
    '"2"': [0, 2],
    '"240"': [2],
    "pozn, 3": [1],
    "carpet cn66": [2, 3],
    "ship east": [3],
    "(": [],
}


def test_each_term_takes_its_closest_kind_of_match(recorded):
    result = samples.network({"ship": ROWS, "open": [("Oslo", 1)]}, ship="ABJT", open="A")
    result["names"]["ship"]["description"] = "pounds of carpet"
    tab, found = recorded(result), {}
    keys = [list(map(str, row[:-1])) for row in ROWS]
    for query in FOUND:
        tab.fill("#values input", query)
        found[query] = [keys.index(row[:-1]) for row in cells(tab, "#values details:visible")]
        assert tab.inner_text("#values .verdict") == ("" if found[query] else "Nothing matches.")
    assert found == FOUND


def test_a_search_says_what_it_could_not_look_at(recorded):
    rows = [{"key": [n], "left": n, "right": 9, "slack": 9 - n, "dual": 0} for n in (9, 8)]
    room = {"sense": "<=", "description": "", "key_names": ["T"], "count": 9, "binding": 1, "rows": rows}
    tab = recorded(samples.FIRST_RELEASE | {"constraints": {"room": room}})
    tab.fill("#slacks input", "3")
    told = "Nothing in this page matches. This page holds only a part of room (2 of 9 rows)."
    assert tab.inner_text("#slacks .verdict").startswith(told)
