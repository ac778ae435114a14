import pytest

from tests.backends.readers import READERS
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


@pytest.fixture(params=["lp", "mps"])
def file(request, tmp_path):
    return tmp_path / f"m.{request.param}"


@pytest.fixture(params=READERS)
def reader(request):
    return request.param


def test_other_programs_find_the_same_optimum(file, reader):
    assert awkward("minimize", "").export(file) == []
    assert reader(file) == pytest.approx(OPTIMUM)


def test_other_programs_find_the_same_maximum(file, reader):
    awkward("maximize", "-").export(file)
    assert reader(file) == pytest.approx(-OPTIMUM if file.suffix == ".lp" else OPTIMUM)


RESERVED = """e E ee eel e1 st s.t. st. subject bound bounds free inf nan gen general int ints integer bin binary semi
sos end name rhs ranges objsense qsection qcmatrix csection gencons pwl pwlobj scenario min maximum marker _marker
_bound _right _one RHS BOUNDS MARKER ENDATA"""


@pytest.fixture(scope="module")
def hostile():
    """Each name is an integer of at least 1.5, by a row of that name. Most can only be given through linopy."""
    problem = parse("var total\nminimize objsense: total + 7").compile()
    model, names = problem.linopy, [*RESERVED.split(), *("x" * 300 + end for end in "abc"), "x" * 100]
    columns = [model.add_variables(upper=9, name=name, integer=True) for name in names]
    for name, column in zip(names, columns, strict=True):
        model.add_constraints(column >= 1.5, name=name)
    model.add_constraints(model.variables["total"] >= model.linexpr(*((1, each) for each in columns)), name="all")
    return problem, 7 + 2 * len(names)


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_no_name_misleads_a_reader(hostile, extension, reader, tmp_path_factory):
    problem, optimum = hostile
    if not (file := tmp_path_factory.getbasetemp() / f"hostile.{extension}").exists():
        problem.export(file)
    assert reader(file) == pytest.approx(optimum)
    assert max(map(len, file.read_text().replace(":", " ").split())) == 100


def test_a_row_with_no_end_or_no_term_limits_nothing(file, reader):
    problem = parse("var x <= 1e6\nvar idle integer\nminimize cost: 3 - x + 0 * idle").compile()
    model = problem.linopy
    model.add_constraints(1e25 * model.variables["x"] <= float("inf"), name="endless")
    model.add_constraints(model.variables["x"] - model.variables["x"] <= 1, name="empty")
    problem.export(file)
    assert reader(file) == pytest.approx(3 - 1e6)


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


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("var x >= 2\nminimize cost: x", 2),
        ("var x >= 0\nrow: x >= 1", 0),
        ("minimize cost: 5", 5),
        ("var x >= 0\nminimize cost: x\nrow: x - x >= 1", None),
    ],
)
def test_models_with_parts_missing(text, optimum, file, reader):
    parse(text).compile().export(file)
    assert reader(file) == optimum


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


@pytest.mark.parametrize("in_place", [False, True])
def test_a_bound_that_is_widened_through_linopy_widens_the_exported_big_m(in_place, file):
    problem = parse("""
        set i in I = 1..2
        var a[i] >= 0 <= 10 * i
        var y binary
        minimize z: 10 * y - sum{i} 5 * a[i]
        shut: a[i] <= 0 when y = 0   forall i
    """).compile()
    if in_place:
        problem.linopy.variables["a"].upper.loc[:] = 50
    else:
        problem.linopy.variables["a"].update(upper=50)
    problem.export(file)
    assert glpsol(file) == problem.solve().objective == 10 - 5 * 100


def test_a_widened_factor_widens_the_exported_product_beside_added_rows(file):
    problem = parse("var x >= 0 <= 4\nvar n integer >= 0 <= 3\nminimize z: 2 * n - x * n").compile()
    model = problem.linopy
    model.variables["n"].update(upper=20)
    model.add_constraints(model.variables["n"] + model.add_variables(2, 2, name="kept") <= 11, name="mine")
    problem.export(file)
    assert glpsol(file) == (2 - 4) * 9
