"""Models for the reports' tests. Their data is invented, but for the positions of the towns."""

import pandas as pd

from tests.support import parse

# Kegs go out full and three quarters come back a month later, on both sides of the date line.
# Suva needs 100, 100, 100 and Apia 40, 60, 80. Shipping 480 costs 300 * 2 + 180 * 3 = 1,140. The
# 0.75 * 300 = 225 that come back cost 225, which leaves 255 to buy at 10. One washer takes 120 a month.
KEGS = """
    model "Kegs in the Pacific"
    set i in I
    param lat[I], lon[I], fare[I]
    read towns[town] into I: lat, lon, fare
    locate I at lat, lon
    set b in B within I = {"Auckland", "Wellington"}
    set c in C within I = {"Suva", "Apia"}
    set t in T = 1..3
    param need[C, T]
    read needs[town, *]: need
    param price = 10

    var washer[b] binary                       "a washer is hired"
    var bought[b, t] >= 0                      "new kegs"
    flow full[b, c, t]                         "full kegs"
    flow empty[c, b, t]                        "empty kegs"

    let freight[t] = sum{b, c} ((fare[b] + fare[c]) * full[b, c, t] + empty[c, b, t])
    let buying = sum{b, t} price * bought[b, t]       "kegs bought"
    let running = sum{t} freight[t] + buying
    let per_keg = running / sum{c, t} need[c, t]
    minimize cost: running + sum{b} 50 * washer[b]

    balance brewery: bought[b, t] + sum{c} empty[c, b, t] = sum{c} full[b, c, t]    forall b, t
    balance back: 0.75 * (need[c, t-1] ?? 0) = sum{b} empty[c, b, t]                forall c, t
    serve: sum{b} full[b, c, t] >= need[c, t]                                       forall c, t
    wash: sum{c} empty[c, b, t] <= 120 * washer[b]   "room in the washer"           forall b, t

    scenario dear: price = 20
    scenario dearer extends dear: need *= 0.5

    table towns
      | town       | lat    | lon     | fare |
      | Auckland   | -36.85 | 174.76  | 0    |
      | Wellington | -41.29 | 174.78  | 1    |
      | Suva       | -18.14 | 178.44  | 2    |
      | Apia       | -13.83 | -171.76 | 3    |
    table needs
      | town | 1   | 2   | 3   |
      | Suva | 100 | 100 | 100 |
      | Apia | 40  | 60  | 80  |
"""

GOALS = KEGS.replace(
    "minimize cost: running + sum{b} 50 * washer[b]",
    """minimize cost: running + sum{b} 50 * washer[b]
    then minimize deviation
    goal budget: running <= 3500
    goal fresh[t]: sum{b} bought[b, t] >= 58
    prefer spend: running below (3000, 3500, 4330, 5000, 6000)""",
)

# Each customer gets 100 of each product a year, and sends back 60 of the returnable ones a year later.
RETURNS = """
    model "Returns start in year 2"
    set t in T = 1..3                           "years"
    set Later within T = {2, 3}                 "years with returns"
    set j in J = {glass, pet, caps}             "products"
    set Back within J = {glass, pet}            "returnable products"
    set i in I                                  "towns"
    param lat[I], lon[I]
    read towns[town] into I: lat, lon
    locate I at lat, lon
    set p in P within I = {"Lyon"}              "plants"
    set c in C within I = {"Poznań", "Milan"}   "customers"
    set w in W within I = {"Turin"}             "washers"
    param fare = 1
    flow sell[P, C, J, T]                       "sales"
    flow ret[C, W, Back, Later]                 "returns"
    var hired[W] binary >= 1                    "a washer is hired"
    let washed[w, j in Back] = sum{c, t in Later} ret[c, w, j, t]   "bottles cleaned"
    minimize cost: fare * sum{p, c, j, t} sell[p, c, j, t]
    need: sum{p} sell[p, c, j, t] >= 100                            forall c, j, t
    back: sum{w} ret[c, w, j, t] = 0.6 * sum{p} sell[p, c, j, t-1]  forall c, j in Back, t in Later
    scenario dear: fare = 2

    table towns
      | town   | lat   | lon   |
      | Lyon   | 45.76 | 4.84  |
      | Poznań | 52.41 | 16.93 |
      | Milan  | 45.46 | 9.19  |
      | Turin  | 45.07 | 7.69  |
"""

AWKWARD = [
    "</script><script>document.title = 'run'</script>",
    "<!--<script>",
    "<img src=x onerror=alert(1)>",
    "<a href='https://example.com'>link</a>",
    "%{x} &amp; {{ 7 }}",
    "=1+1",
    "01702",
    "<r>rich</r>",
    "https://example.com",
]
"""Members that a browser, plotly, a template or a spreadsheet would take for something else."""


def awkward():
    """A solution in which all of those are places, ends of lanes, keys of goals, and descriptions."""
    model = parse(f"""
        model "{AWKWARD[0]}"
        set i in I                          "{AWKWARD[3]}"
        param lat[I], lon[I]
        read places[name] into I: lat, lon
        locate I at lat, lon
        flow x[i, i' : ord(i') = ord(i) + 1]    "{AWKWARD[2]}"
        var y[I] binary                     "{AWKWARD[5]}"
        minimize cost: sum{{i, i'}} x[i, i'] + sum{{i}} y[i] + deviation
        send: sum{{i'}} x[i, i'] >= 2 "{AWKWARD[1]}" forall i : ord(i) < card(I)
        goal on[i]: y[i] >= 1 weight 2
    """)
    places = pd.DataFrame({"name": AWKWARD, "lat": range(len(AWKWARD)), "lon": 20})
    return model.solve(data={"places": places})


FIRST_RELEASE = {
    "format": 1,
    "status": "optimal",
    "objective": 45,
    "bound": 45,
    "gap": 0,
    "stages": [45],
    "values": {"open": [{"key": ["010"], "value": 1}], "made": 15},
    "goals": [],
    "duals": {"room": [{"key": ["010"], "value": -1}], "serve": 3},
    "conflict": [],
    "warnings": [],
    "size": {"rows": 4, "columns": 7, "nonzeros": 9, "integers": 3},
    "method": "exact",
    "seconds": {"compile": 1.2, "solve": 0.1},
    "title": "Two plants",
    "stage_names": ["total"],
    "key_names": {"open": ["P"], "made": []},
}
"""A result with only the fields that the first release stored."""

UNSOLVED = FIRST_RELEASE | {"objective": None, "bound": None, "gap": None, "stages": []}
UNSOLVED |= {"values": {}, "duals": {}, "key_names": {}}
INFEASIBLE = UNSOLVED | {
    "status": "infeasible",
    "conflict": [
        {"name": "serve", "key": [], "file": "=m.clsc", "line": 9, "kind": "row"}
        | {"text": "make[<b>] >= 15", "source": "serve: sum{p} make[p] >= need"},
        {"name": "make", "key": ["<b>"], "file": "=m.clsc", "line": 4, "kind": "bound"}
        | {"text": "make[<b>] <= 10", "source": "var make[P] <= 10"},
    ],
    "conflict_minimal": True,
    "conflict_needs_integrality": False,
    "relaxation": [{"name": "serve", "key": [], "kind": "row", "change": -5}],
}


def sweep():
    """Two scenarios by three prices, at costs of 100 * price and 100 * price + 1. One run failed."""
    runs = [
        FIRST_RELEASE | {"scenario": scenario, "settings": {"price": price}, "objective": 100 * price + extra}
        for extra, scenario in enumerate([None, "</script>"])
        for price in (3, 1, 2)
    ]
    runs[-1] = {"status": "failed", "reason": "=no memory", "scenario": "</script>", "settings": {"price": 2}}
    return {"format": 1, "runs": runs}


def _entries(*rows):
    return [{"key": list(key), "value": value} for *key, value in rows]


def _name(kind, count, *sets, **more):
    positions = [{"set": name, "description": "", "roots": [name], "places": ["I"] * (name == "I")} for name in sets]
    return {"kind": kind, "description": "", "count": count, "positions": positions, **more}


_BUDGET = {"name": "budget", "sense": "<=", "target": 150, "weight": 1, "scale": 1, "priority": 1}
_LANE = {"route": {"from": [0], "to": [1]}}


def network(values, places=None, **sets):
    """A result with these values, as rows of a key and an amount, over the sets that are given for each name.

    The set `I` has the `places`. A name with two positions or more is a flow, and any other is a binary.
    """
    names = {name: _name(*(("continuous", 99) if own[1:] else ("binary", 99)), *own) for name, own in sets.items()}
    names = {name: about | (_LANE if sets[name][1:] else {}) for name, about in names.items()}
    columns = {"members": list(places or ())} | dict(
        zip(("lat", "lon"), zip(*(places or {}).values(), strict=True), strict=False)
    )
    return FIRST_RELEASE | {
        "values": {name: _entries(*rows) for name, rows in values.items()},
        "key_names": {name: list(own) for name, own in sets.items()},
        "names": names,
        "places": {"I": columns} if places else {},
        "duals": {},
    }


STOCHASTIC = FIRST_RELEASE | {
    "objective": 190,
    "bound": 190,
    "stages": [190],
    "stage_names": ["cost"],
    "duals": {},
    "outcomes": {
        "key_names": ["O"],
        "keys": [["slump"], ["usual"], ["boom"]],
        "probabilities": [0.2, 0.5, 0.3],
        "first": ["open"],
        "indexed": ["ship", "back", "van", "freight"],
        "indexed_rows": ["room"],
        "indexed_goals": ["budget"],
        "sampled": False,
        "fixed": False,
        "figure": "cost",
        "sense": "minimize",
        "mean": 190,
        "values": [50, 150, 350],
        "worst": 2,
    },
    "values": {
        "rent": 50,
        "ship": _entries(
            ("Lyon", "Turin", 1, "boom", 100), ("Lyon", "Turin", 2, "usual", 40), ("Lyon", "Turin", 2, "boom", 20)
        ),
        "back": _entries(("Turin", "Lyon", "usual", 10)),
        "van": _entries(("Lyon", "usual", 1), ("Lyon", "boom", 1), ("Turin", "boom", 1)),
        "open": _entries(("Lyon", 1)),
        "freight": _entries(("usual", 100), ("boom", 300)),
    },
    "key_names": {"rent": [], "ship": ["I", "I'", "T", "O"], "back": ["I", "I'", "O"], "van": ["I", "O"]}
    | {"open": ["I"], "freight": ["O"]},
    "names": {
        "rent": _name("let", 1),
        "ship": _name("continuous", 24, "I", "I", "T", "O", **_LANE),
        "back": _name("continuous", 12, "I", "I", "O", **_LANE),
        "van": _name("binary", 6, "I", "O"),
        "open": _name("binary", 2, "I"),
        "freight": _name("let", 3, "O"),
    },
    "goals": [
        _BUDGET | {"key": [key], "value": value, "over": max(value - 150, 0), "under": max(150 - value, 0)}
        for key, value in (("slump", 0), ("usual", 100), ("boom", 300))
    ],
    "places": {"I": {"members": ["Lyon", "Turin"], "lat": [45.76, 45.07], "lon": [4.84, 7.69]}},
}
"""Nothing moves in a slump. The means: 0.5 * 40 + 0.3 * 120 = 56 shipped, 5 back, and 140 of freight."""


def sampled(size):
    """A fixed design on equally likely outcomes. Outcome n ships n, a half in each period, and costs 10 n."""
    numbers = range(1, size + 1)
    outcomes = {"key_names": ["o"], "keys": [[n] for n in numbers], "probabilities": [1 / size] * size}
    outcomes |= {"indexed": ["ship"], "indexed_goals": [], "sampled": True, "fixed": True}
    outcomes |= {"mean": 5 * (size + 1), "values": [10 * n for n in numbers], "worst": size - 1}
    ship = _entries(*(("Lyon", "Turin", period, n, n / 2) for period in (1, 2) for n in numbers))
    return STOCHASTIC | {
        "outcomes": STOCHASTIC["outcomes"] | outcomes,
        "interval": [5 * size - 45, 5 * size + 55],
        "values": {"open": STOCHASTIC["values"]["open"], "ship": ship},
        "key_names": {name: STOCHASTIC["key_names"][name] for name in ("open", "ship")},
        "names": {name: STOCHASTIC["names"][name] for name in ("open", "ship")},
        "goals": [],
    }


UNSERVED = INFEASIBLE | {
    "outcomes": {
        name: STOCHASTIC["outcomes"][name] for name in ("key_names", "keys", "probabilities", "first", "indexed")
    }
    | {"sampled": False, "fixed": True, "apart": True, "unserved": [1, 2], "omitted": [], "folder": None}
}
