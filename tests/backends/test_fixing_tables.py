"""`fix` from a table: its columns, its errors, and the way back from a result's own files."""

import json
import pickle
import sqlite3
from contextlib import closing

import pandas as pd
import polars as pl
import pytest

import clsc
from clsc import cli
from tests.support import error, parse

MODEL = """
set i in N = {Lyon, Nice, Metz}
set t in T = 1..2
flow ship[(i, j) in N * N, t] <= 50
var trucks[N] integer >= 0
var hire semicontinuous >= 10 <= 20
var stock[t] >= t - 1
minimize cost: sum{i, j in N, t} t * ship[i, j, t] + sum{i} trucks[i] + hire + sum{t} stock[t]
"""
TODAY = {("Lyon", "Nice", 2): 7.5}
OUTCOMES = """
set o in O = {low, high}
set i in N = {Lyon, Nice}
param need = 1
var build[N] >= 0
var buy[N] >= 0
decide build first
outcome o: need = if o = "low" then 2 else 6
minimize cost: sum{i} (build[i] + 3 * buy[i])
serve: sum{i} (build[i] + buy[i]) >= need
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def saved(text, name="today.csv"):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def fixed(table, name="ship", model=MODEL):
    """The values that are not 0, once it is clear that every key is fixed."""
    problem = parse(model).compile(fix={name: table})
    (block,) = (each for each in problem._compiled.program.columns if each.name == name)
    assert (block.lower == block.upper).all()
    if not block.layout.names:
        return block.lower[0]
    return {key: value for key, value in zip(block.layout.index(), block.lower, strict=True) if value}


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c,value\nLyon,Nice,2,7.5\n",
        "value,t,j,i\n7.5,2,Nice,Lyon\n",
        "T,N',N,value\n2,Nice,Lyon,7.5\n",
        "To,From,week,Value\nNice,Lyon,2,7.5\n",
        "carrier,T,to,from,value\nDHL,2,Nice,Lyon,7.5\n",
        'Our lanes\n\nfrom;to;T;Value (t)\nLYON;Nice;="2";7,5\nMetz;Nice;1;0\n\nSource: the ERP\n',
    ],
    ids=["in order", "indices", "sets", "from and to", "an extra column", "untidy"],
)
def test_key_columns_go_by_name_or_else_in_order(text):
    assert fixed(saved(text)) == TODAY


def test_the_columns_that_a_set_is_read_from_name_its_keys():
    model = "set N\nset A within N * N\nread lanes[start, end] into A\ntable lanes\n  | start | end |\n  | a | b |\n"
    model += "  | b | a |\nvar x[A]"
    assert fixed(saved("end,start,value\nb,a,4\n"), "x", model.replace("set N", "set N = {a, b}")) == {("a", "b"): 4}


def test_frames_and_databases_will_do():
    frame = pd.DataFrame({"T": [2], "from": ["Lyon"], "to": ["Nice"], "value": [7.5]})
    frame.to_parquet("today.parquet")
    with closing(sqlite3.connect("erp.db")) as connection:
        frame.to_sql("shipments", connection, index=False)
        frame[["T"]].to_sql("weeks", connection, index=False)
        frame[["T"]].to_sql("trucks", connection, index=False)
    for table in (
        frame,
        frame.set_index(["to", "from"]),
        pl.DataFrame(frame.to_dict("list")),
        "today.parquet",
        "erp.db",
    ):
        assert fixed(table) == TODAY


def test_the_solve_keeps_to_it_and_the_result_tells_of_it():
    result = parse(MODEL).solve(fix={"ship": saved("i,j,t,value\nLyon,Nice,2,7.5\n")}).to_dict()
    assert (result["objective"], result["run"]["changes"]) == (2 * 7.5 + 1, ["ship: values from today.csv"])


def test_a_result_s_own_files_give_its_values_back():
    odd = ["=1+1", "'=1+1", "'plain", "-x", "+5", "-3", "1,234", "1.0", "31/01/2025", "01702", "NA", "a;b", "Köln"]
    members = [*odd, "value", "Total"]
    worth = dict(zip(members, [*range(1, 15), 105], strict=True))
    sets = f"set value = {{{', '.join(json.dumps(each, ensure_ascii=False) for each in members)}}}\n"
    model = f"{sets}var x[value]\nvar none[value]\nvar y\nvar zero\nminimize y"
    solution = parse(model).solve(params={"x": worth, "none": 0, "y": 1.234, "zero": 0})
    solution.write("plan")
    solution.write("plan.xlsx")
    again = parse(model).solve(fix={name: f"plan/{name}.csv" for name in ("x", "none", "y", "zero")})
    assert (again["x"].to_dict(), again["none"].any(), again["y"], again["zero"]) == (worth, False, 1.234, 0)
    assert again.warnings == solution.warnings
    assert fixed("plan.xlsx", "x", model) == worth


def test_a_total_is_passed_over_and_a_solver_s_noise_is_rounded():
    assert fixed(saved("N,value\nLyon,2.0000001\nNice,5\nTotal,7\n"), "trucks") == {"Lyon": 2, "Nice": 5}
    assert fixed(saved("a,b,c,value\nLyon,Nice,2,50.00001\nLyon,Nice,1,-1e-9\n")) == {("Lyon", "Nice", 2): 50}
    assert fixed(saved("value\n0\n"), "hire") == 0


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("trucks", "N,value\nLyon,1\nLille,2", ', row 3, column `N`: "Lille" is not a member of `N`'),
        ("trucks", 'N,value\nLyon,1\n"1,234",2', ", row 3, column `N`: `1,234` could hold thousands or decimals"),
        ("trucks", "N,value\nLyon,1\nLYON,1", ', row 3, column `N`: `trucks` is given twice for "Lyon"'),
        ("trucks", "N,count\nLyon,1", ": there is no column `value`"),
        ("trucks", "N,value\nLyon,1\nNice,", ", row 3, column `value`: this cell has no value"),
        ("trucks", "N,value\nLyon,1\n,5\nNice,2", ", row 3, column `N`: this key is empty"),
        ("trucks", "N,value\nLyon,few", ", row 2, column `value`: `few` is not a number"),
        ("trucks", "N,value\nNice,1\nLyon,1.5", ', row 3, column `value`: `trucks["Lyon"]` can\'t be fixed at 1.5'),
        ("trucks", "N,value\nLyon,-1", "can't be fixed at -1: it must be at least 0"),
        ("trucks", "N,value\nLyon,inf", "can't be fixed at inf: it must be finite"),
        ("trucks", "a,b,value\nLyon,1,1", ": `trucks[N]` needs 1 key column, but beside `value` the table has `a` and"),
        ("trucks", "N,T,value\nLyon,1,1", ": its column `T` is no part of the key of `trucks`"),
        ("hire", "name,value\nrent,12", ": its column `name` is no part of the key of `hire`"),
        ("trucks", "", ": it is empty"),
        ("ship", "a,b,value\nLyon,Nice,1", "needs 3 key columns"),
        ("ship", "a,b,c,value\nLyon,Nice,1,51", "can't be fixed at 51: it must be at most 50"),
        ("stock", "T,value\n1,4", ": `stock[2]` is not listed, and so is 0, but it must be at least 1"),
        ("hire", "value\n5", ", row 2, column `value`: `hire` can't be fixed at 5: it must be 0, or at least 10"),
        ("hire", "value\n10\n12", ", row 3, column `value`: `hire` is given twice"),
        ("hire", "value\n", ": it has no value"),
    ],
)
def test_a_fault_is_located_in_the_table(name, text, message):
    found = error(MODEL, fix={name: saved(text)}).message
    assert found.startswith("today.csv")
    assert message in found


def test_a_result_under_a_table_s_ending_is_still_a_result():
    result = parse(MODEL).solve(changes="trucks[Nice] = 4").to_dict()
    assert fixed(saved(json.dumps(result), "plan.txt"), "trucks") == {"Nice": 4}


def test_it_holds_in_every_outcome_and_may_not_list_them():
    # 3 are built. The high outcome buys 3 more, at 3 each, half of the time.
    assert parse(OUTCOMES).solve(fix={"build": saved("N,value\nNice,3\n")}).objective == 3 + 4.5
    found = error(OUTCOMES, fix={"buy": saved("N,O,value\nNice,high,3\n")})
    assert "its column `O` gives `buy` a value for each outcome" in found.message


def test_a_study_takes_the_table_with_it_and_is_named_by_its_content(tmp_path):
    from clsc.api import checked_of
    from clsc.backends.settings import Settings
    from clsc.studies.inputs import Inputs
    from clsc.studies.runs import Run

    def inputs(table):
        return Inputs.of(checked_of(parse(MODEL)), Settings(), fix={"trucks": table})

    texts = ["N,value\nNice,3\n", "N,value\nNice,3\n", "N,value\nNice,4\n"]
    for table in (saved, lambda text: pd.read_csv(saved(text))):
        first, same, other = (inputs(table(text)).fingerprints() for text in texts)
        assert first == same != other
    packed = pickle.dumps(inputs(saved(texts[0])))
    (tmp_path / "today.csv").unlink()
    assert pickle.loads(packed).compile(Run("any")).program.columns[1].upper.tolist() == [0, 3, 0]


@pytest.mark.parametrize(
    "line",
    [
        "solve m.clsc --fix trucks=plan/trucks.csv -o plan",
        "solve m.clsc --fix trucks=plan.xlsx -o plan.xlsx",
        "sweep m.clsc --fix trucks=plan.xlsx --vary hire=0,10 -o plan.xlsx",
    ],
)
def test_no_output_replaces_the_table(line, capsys):
    solution = clsc.load(saved(MODEL, "m.clsc")).solve(changes="trucks[Nice] = 4")
    solution.write(line.split()[-1])
    assert cli.main(line.split()) == 2
    assert "output would replace" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("declared", "header"),
    [
        ("var x[Products, Periods]", "period_id,product_id"),
        ("flow x[Products, Products]", "ship_to,ship_from"),
        ("flow x[Products, Products]", "To site,FromSite"),
        ("flow x[Products, Products]", "dest,source"),
        ("var x[Products, Products]", "to,from"),
    ],
)
def test_a_word_of_a_header_comes_before_the_order(declared, header):
    model = parse(f"set Products = 1..2\nset Periods = 1..2\n{declared}\nminimize x[2, 1]")
    assert model.solve(fix={"x": saved(f"{header},value\n1,2,7\n")}).objective == 7
