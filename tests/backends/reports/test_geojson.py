"""GeoJSON: which features a result gives, and their geometry."""

import json

import pytest

import clsc
from clsc import cli
from clsc.backends.reports import geojson
from tests.support import parse

PLACES = """
set i in N
set t in T = 1..2
param lat[N], lon[N]
read places[place] into N: lat, lon
locate N at lat, lon
table places
  | place | lat | lon  |
  | Köln  | 51  | 7    |
  | Suva  | -18 | 178  |
  | Apia  | -13 | -172 |
  | Mu    |     |      |
"""


@pytest.fixture
def features(tmp_path):
    """The geometry and the properties of each feature, by layer."""

    def of(model, **options):
        parse(PLACES + model).solve(**options).write(path := tmp_path / "network.geojson")
        whole, layers = json.loads(path.read_bytes(), parse_constant=pytest.fail), {}
        assert whole["type"] == "FeatureCollection"
        for each in whole["features"]:
            assert each["type"] == "Feature"
            coordinates = each["geometry"] and each["geometry"]["coordinates"]
            layers.setdefault(each["properties"].pop("layer"), []).append((coordinates, each["properties"]))
        return layers

    return of


def test_a_site_is_one_point_with_its_values_and_their_zeros(features):
    model = (
        """set F within N = {"Köln", Suva}\nvar open[F] binary\nlet value[f in F] = 3 / open[f]\nminimize open[Suva]"""
    )
    assert features(model, params={"open": {"Köln": 1, "Suva": 0}}) == {
        "N": [
            ([7, 51], {"site": "Köln", "open": 1, "value_": 3}),
            ([178, -18], {"site": "Suva", "open": 0, "value_": None}),
            ([-172, -13], {"site": "Apia"}),
        ]
    }


def test_each_other_value_is_a_feature_with_its_whole_key(features):
    model = "flow ship[t, i, j in N] from j to i\nvar stock[i, t] >= 0\nvar kept[i] >= 0\nvar far[t] >= t\n"
    model += "minimize sum{t, i} (stock[i, t] + kept[i] + far[t] + sum{j in N} ship[t, i, j])"
    ship = {(1, "Köln", "Suva"): 4, (2, "Köln", "Suva"): 5, (2, "Apia", "Apia"): 6, (2, "Mu", "Apia"): 7}
    found = features(model, params={"ship": ship, "stock": {("Apia", 2): 1.5}, "kept": {"Mu": 2}})
    assert found["ship"] == [
        ([[178, -18], [7, 51]], {"from": "Suva", "to": "Köln", "T": 1, "value": 4}),
        ([[178, -18], [7, 51]], {"from": "Suva", "to": "Köln", "T": 2, "value": 5}),
        ([-172, -13], {"from": "Apia", "to": "Apia", "T": 2, "value": 6}),
        (None, {"from": "Apia", "to": "Mu", "T": 2, "value": 7}),
    ]
    assert found["stock"] == [([-172, -13], {"site": "Apia", "T": 2, "value": 1.5})]
    assert found["kept"] == [(None, {"site": "Mu", "value": 2})]
    assert "far" not in found


def test_no_position_of_a_key_takes_another_s_property(features):
    model = "set Value = {a}\nflow x[(t, i) in T * N, (u, j) in T * N, Value] from (t, i) to (u, j)\nvar y[i, T, T]\n"
    model += "minimize sum{i} y[i, 2, 2]"
    found = features(model, changes=["x = 0", "y = 0", "x[1, Suva, 2, Apia, a] = 3", "y[Suva, 1, 2] = 4"])
    assert found["x"][0][1] == {"from": "Suva", "to": "Apia", "from_T": 1, "to_T": 2, "Value_": "a", "value": 3}
    assert found["y"][0][1] == {"site": "Suva", "T": 1, "T'": 2, "value": 4}


def test_outcomes_stay_apart_even_where_they_are_sites(features):
    model = """set o in O within N = {Suva, Apia}
param need = 1
param chance[O] = {Suva: 0.25, Apia: 0.75}
var buy[i] >= 0
outcome o probability chance[o]: need = -lat[o]
minimize sum{i} buy[i]
serve: buy["Köln"] >= need"""
    assert features(model)["buy"] == [
        ([7, 51], {"site": "Köln", "outcome": "Suva", "probability": 0.25, "value": 18}),
        ([7, 51], {"site": "Köln", "outcome": "Apia", "probability": 0.75, "value": 13}),
    ]


@pytest.mark.parametrize(
    ("start", "end", "kind", "coordinates"),
    [
        # 2 of the 10 degrees of longitude lie west of the line, and so do a fifth of the 5 of latitude.
        ((178, -18), (-172, -13), "MultiLineString", [[(178, -18), (180, -17)], [(-180, -17), (-172, -13)]]),
        ((-172, -13), (178, -18), "MultiLineString", [[(-172, -13), (-180, -17)], [(180, -17), (178, -18)]]),
        ((180, 0), (-170, 5), "LineString", [(-180, 0), (-170, 5)]),
        ((170, 5), (-180, 0), "LineString", [(170, 5), (180, 0)]),
        ((180, 0), (-180, 5), "LineString", [(-180, 0), (-180, 5)]),
        ((-80, 0), (90, 5), "LineString", [(-80, 0), (90, 5)]),
    ],
)
def test_a_lane_goes_the_short_way_and_is_cut_at_the_antimeridian(start, end, kind, coordinates):
    assert geojson._geometry([start, end]) == {"type": kind, "coordinates": coordinates}


def test_no_answer_gives_no_features(features, tmp_path):
    assert features("var x[i] >= 0\nminimize sum{i} x[i]\nnever: sum{i} x[i] <= -1") == {}
    assert json.loads((tmp_path / "network.geojson").read_text())["clsc"]["status"] == "infeasible"


def test_a_model_with_no_places_and_a_study_are_refused(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.clsc").write_text("param least = 1\nvar x >= least\nminimize x")
    with pytest.raises(clsc.ClscError, match="the model locates no set"):
        clsc.load("m.clsc").solve().write("x.geojson")
    for line, words in [
        ("solve", "locates no set"),
        ("sweep --vary least=1,2", "a study can't be written as .geojson"),
    ]:
        assert cli.main([*line.split(), "m.clsc", "-o", "x.geojson"]) == 2
        printed = capsys.readouterr()
        assert (words in printed.err, printed.out) == (True, "")
    assert not (tmp_path / "x.geojson").exists()


def test_a_let_over_a_part_of_a_set_has_no_zero_outside_it(tmp_path):
    model = parse("""
        set n in N = {a, b, c}
        param at[N] = {a: 1, b: 2, c: 3}
        locate N at at, at
        var make[n : at[n] >= 2] >= 0
        let spare[n : at[n] <= 2] = 0 * sum{n'} make[n']
        minimize sum{n} make[n]
    """)
    model.solve().write(tmp_path / "map.geojson")
    sites = json.loads((tmp_path / "map.geojson").read_text())["features"]
    assert "spare" not in next(each["properties"] for each in sites if each["properties"]["site"] == "c")
