import highspy
import pytest

from tests.support import glpsol, parse

# Awkward in every way: names that readers reserve, members that collide once respelt, every kind of bound.
AWKWARD = """
    set i in I = {"São Paulo", "Sao Paulo", "Sao_Paulo", "a,b", "東京"}
    var β[I] integer >= 1.5
    var inflow >= -3 <= -1
    var free
    var end binary
    var e1 <= 7
    var unused integer
    let nothing = 0 * unused
    SENSE cost (1): SIGN(sum{i} ord(i) * β[i] + inflow + free - end - e1 + 1000 + nothing)
    (2.1): -4 <= free <= 9
    st: β[i] >= 2.5 * (if i = "東京" then 2 else 0)   forall i
"""
OPTIMUM = 2 * (1 + 2 + 3 + 4) + 5 * 5 - 3 - 4 - 1 - 7 + 1000


def awkward(sense, sign):
    return parse(AWKWARD.replace("SENSE", sense).replace("SIGN", sign)).compile()


def read_by_highs(file):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("reader", [glpsol, read_by_highs])
@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_other_programs_find_the_same_optimum(extension, reader, tmp_path):
    assert awkward("minimize", "").export(file := tmp_path / f"m.{extension}") == []
    assert reader(file) == OPTIMUM


def test_a_maximum_keeps_its_sign_in_lp_and_says_that_it_does_not_in_mps(tmp_path):
    problem = awkward("maximize", "-")
    assert problem.export(tmp_path / "m.lp") == []
    (warning,) = problem.export(tmp_path / "m.mps")
    assert warning.message == "m.mps minimises the negative of `cost`, so its optimum has the other sign"
    assert (glpsol(tmp_path / "m.lp"), glpsol(tmp_path / "m.mps")) == (-OPTIMUM, OPTIMUM)


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_names_can_be_traced_to_the_model(extension, tmp_path):
    awkward("minimize", "").export(file := tmp_path / f"m.{extension}")
    words = set(file.read_text().replace(":", " ").split())
    assert {"cost", "beta(Sao_Paulo)", "beta(Sao_Paulo)~1", "beta(a_b)", "eq_2.1.2", "_inflow"} <= words


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("var x >= 2\nminimize cost: x", 2),
        ("var x >= 0\nrow: x >= 1", 0),
        ("minimize cost: 5", 5),
        ("var x >= 0\nminimize cost: x\nrow: x - x >= 1", None),
    ],
)
def test_models_with_parts_missing(text, optimum, extension, tmp_path):
    parse(text).compile().export(file := tmp_path / f"m.{extension}")
    assert glpsol(file) == optimum


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize(
    ("more", "relaxed"),
    [
        ("var y >= 0 <= 4\ndisaggregate y", True),
        ("var y >= 0 <= 4\ndisaggregate y powers 0..0", True),
        ("var y binary", False),
    ],
)
def test_a_file_that_holds_only_a_relaxation_says_so(more, relaxed, extension, tmp_path):
    problem = parse(f"var x >= 0 <= 4\n{more}\nminimize cost: x + y\nrow: x * y >= 2").compile()
    warnings = problem.export(tmp_path / f"m.{extension}")
    assert ["only a bound" in each.message for each in warnings] == [True] * relaxed


def test_rows_added_through_linopy_are_exported(tmp_path):
    problem = parse("var x >= 0\nminimize cost: x").compile()
    problem.linopy.add_constraints(problem.linopy.variables["x"] >= 4, name="my row")
    problem.export(tmp_path / "m.lp")
    assert glpsol(tmp_path / "m.lp") == 4
