"""Units in the text. Conversion factors are those of NIST Special Publication 811."""

import subprocess
import sys
from textwrap import dedent

import pint
import pytest

import clsc
from clsc.cli import main
from clsc.dsl.units import words
from clsc.dsl.units.unit import parse as parse_unit
from tests.support import ROOT, parse, solve

NAMES = """
    set i in I = {a, b}
    set t in T = 1..2
    param lat[I], lon[I] = 1
    locate I at lat, lon
    param mass[I] = 2 unit "t"
    param small = 500 unit "kg"
    param fee = 3 unit "EUR/t"
    param budget = 100 unit "€"
    param share = 0.5 unit "1"
    param plain = 7
    var open[I] binary
    var x[I] >= 0 unit "t"
    used: sum x[*] >= share * mass[a] * sum open[*]
"""


def faults(line):
    try:
        return parse(NAMES + "    " + line.replace("\n", "\n    ")).warnings
    except clsc.ClscError as error:
        return error.diagnostics


@pytest.mark.parametrize(
    ("unit", "other", "factor"),
    [
        ("kt", "t", 1000),
        ("Mt", "kt", 1000),
        ("lb", "kg", 0.45359237),
        ("short_ton", "lbs", 2000),
        ("long_ton", "kg", 1016.0469088),
        ("m3", "L", 1000),
        ("m³", "m^3", 1),
        ("gal", "litres", 3.785411784),
        ("mile", "km", 1.609344),
        ("ha", "m2", 1e4),
        ("kW h", "MJ", 3.6),
        ("year", "days", 365.25),
        ("€/tkm", "EUR/t/km", 1),
        ("EUR per t-km", "EUR/(t*km)", 1),
        ("$/short_ton/mi", "USD/lb/mi", 1 / 2000),
        ("L/100 km", "L/km", 0.01),
        ("k€", "1,000 EUR", 1),
        ("million EUR", "kEUR", 1000),
        ("boxes/pallet", "box/pallets", 1),
        ("kg/battery", "g/batteries", 1000),
        ("/h", "1/min", 1 / 60),
        ("h^-1", "1/h", 1),
        ("kg/t", "1", 0.001),
        ("EUR", "USD", None),
        ("pcs", "km", None),
        ("kt", "km/h", None),
        ("pallet", "1", None),
        ("t CO2e", "t", None),
    ],
)
def test_factors(unit, other, factor):
    assert parse_unit(unit).factor_to(parse_unit(other)) == (factor and pytest.approx(factor, rel=1e-13))


def test_every_listed_unit_has_the_size_that_pint_s_own_registry_gives_it():
    full = pint.UnitRegistry()
    for symbol, (name, *_) in words.LISTED.items():
        size, roots = full.get_root_units(name)
        base = " ".join(f"{root}^{power}" for root, power in pint.util.to_units_container(roots).items())
        assert parse_unit(symbol).factor_to(parse_unit(base)) == pytest.approx(size, rel=1e-13)


def test_every_listed_unit_is_in_the_manual():
    page = (ROOT / "docs" / "units.md").read_text(encoding="utf-8")
    for symbol, (_, *spellings) in words.LISTED.items():
        assert all(f"`{each}`" in page for each in (symbol, *spellings))
    assert all(f"`{each}`" in page for each in (*words.CURRENCIES, *words.SCALES))


@pytest.mark.parametrize(
    "unit",
    ["", "t/", "/", "(t", "t)", ")t(", "()", "t^", "^2", "t^2^2", "t**9**9**9", "t+kg", "2015 USD", "t" * 101, "a.b"],
)
def test_a_text_that_is_no_unit_is_an_error(unit):
    (found,) = faults(f'param p = 1 unit "{unit}"')
    assert (found.severity, found.line, found.column) == ("error", 14, 18)


@pytest.mark.parametrize(
    ("line", "message", "hint"),
    [
        ("c: x[a] <= mass[a] + small", "`small` is in kg, but `mass[a]` is in t", '`convert(small, "t")`'),
        ("c: small <= x[a]", "`x[a]` is in t, but `small` is in kg", '`convert(x[a], "kg")`'),
        ("c: sum x[*] <= budget", "`budget` is in EUR, but `sum x[*]` is in t", "A factor in t/EUR"),
        ("c: x[a] <= open[a]", "`open[a]` has no dimension", ""),
        ("c: x[a] <= 60%", "`60%` has no dimension", ""),
        ("c: x[a] <= 60% * small", "is in kg", ""),
        ("c: x[a] <= (1 - 5%) * -small", "is in kg", ""),
        ("c: x[a] <= small * (1 - open[a])", "is in kg", ""),
        ("c: 0 <= x[a] <= plain <= small", "is in kg", ""),
        ("c: x[a] >= 1 or (x[b] >= 1 and x[b] <= small)", "is in kg", ""),
        ("c: x[i] >= 1 forall i : mass[i] > small", "is in kg", ""),
        ("c: avg{i} x[i] <= small", "is in kg", ""),
        ("c: max(x[a], small) <= 5", "is in kg", ""),
        ("c: x[a] <= (if plain > 1 then mass[a] else small)", "is in kg", ""),
        ("c: x[a] <= (mass[a] ?? small)", "is in kg", ""),
        ("c: x[a] <= sqrt(small^2)", "is in kg", ""),
        ("c: x[a] <= round(small, 2)", "is in kg", ""),
        ("c: x[a] / x[b] <= mass[a]", "`x[a] / x[b]` has no dimension", ""),
        ("c: fee * small <= budget", "`fee * small` is in EUR kg/t", "convert"),
        ("c: piecewise{i}(x[a], ord(i) * 1 + small, budget) <= budget", "is in kg", ""),
        ("c: allunits{i}(x[a], mass[i], fee) <= small", "is in EUR", ""),
        ("let paid = fee * sum x[*]\nc: paid <= small", "`paid` is in EUR", ""),
        ('let paid = fee * sum x[*] unit "USD"', "but `paid` is in USD", ""),
        ("let far = km(a, b) + miles(a, b)", "`miles(a, b)` is in mi", "convert"),
        ('param p = small unit "t"', "but `p` is in t", ""),
        ('param p[I] default small unit "t"', "but `p` is in t", ""),
        ('param p[I] = {a: 1, b: small} unit "t"', "but `p` is in t", ""),
        ('var y <= small unit "t"', "but `y` is in t", ""),
        ('c: y[t-1] <= 1 forall t\nvar y[T] initial small unit "t"', "but `y` is in t", ""),
        ("set Big = {i : mass[i] > small}", "is in kg", ""),
        ("check mass[a] > small", "is in kg", ""),
        ("minimize budget + x[a]", "`x[a]` is in t", ""),
        ("let trucks = ceil(small / mass[a]) * budget", "is in kg/t, but `ceil` takes a pure number", "inside"),
        ("let left = exp(-small / mass[a])", "`exp` takes a pure number", ""),
        ("let left = share^(small / mass[a])", "this power takes a pure number", ""),
        ("goal g: x[a] <= small", "is in kg", ""),
        ("goal g: x[a] <= 5\nminimize g.over + budget", "`g.over` is in t", ""),
        ("prefer p: x[a] below (1, 2, 3, 4, small)", "is in kg", ""),
        ("scenario s: mass += small", "but `mass` is in t", ""),
        ("scenario s: mass *= small", "`mass` would change its unit", ""),
        ("outcome o in 1..2: mass = normal(small, 1)", "but `mass` is in t", ""),
        ("outcome o in 1..2: mass *= o\nminimize c: x[a]\nlet r = cvar(c, 50%) + small", "is in kg", ""),
        ("uncertain mass by small", "but `mass` is in t", ""),
        ('let c = convert(plain, "t")', "the unit of `plain` is not known", ""),
        ('let c = convert(2 * small, "t")', "is not known", "bare number"),
        ('let c = convert(small, "EUR")', "can't be converted to EUR", "in EUR/kg"),
        ("let c = convert(small, a)", "takes a unit in quotes", ""),
        ('let c = convert(smal, "t")', "unknown name `smal`", ""),
        *((f'param p = 1 unit "EUR/{ton}"', f"`{ton}` means", "`short_ton`") for ton in ("ton", "tons", "mt", "MT")),
        ('param p = 1 unit "EUR/t*km"', "where the divisor", ""),
        ('param p = 36% unit "%"', "`%` is not a unit", '"1"'),
        ("param p = 1 unit t", "unexpected `t`", 'unit "t"'),
        ('param p = 1 unit "t" unit "t"', "only one `unit`", ""),
        ('param p in I = a unit "t"', "holds no numbers", ""),
        ('var y binary unit "t"', "is binary", ""),
    ],
)
def test_a_mismatch_is_one_error_at_its_line(line, message, hint):
    (found,) = faults(line)
    assert (found.severity, found.line) == ("error", 14 + line.count("\n"))
    assert message in found.message
    assert hint in found.hint


@pytest.mark.parametrize(
    "line",
    [
        "c: x[a] <= 1000 * small + 5 + plain * small + plain",
        "c: x[a] <= mass[a] * open[a] + budget / fee",
        "param twice = small + small\nc: x[a] <= twice",
        'c: x[a] <= convert(small, "t") + convert(convert(mass[a], "lb"), "1000 kg")',
        "c: x[a] <= log(small) * small + small^plain + card(I) * small",
        'param use = 1 unit "kWh"\nparam power = 1 unit "kW"\nparam time = 1 unit "h"\ncheck use = power * time',
        "goal g: x[a] <= mass[a] scale small\ngoal h: fee * x[a] <= budget",
        'param r = 5% unit "1/year"\nscenario s: r = 6%',
        'param loss <= 100 = 20 unit "kg/t"\ncheck floor(loss) <= loss <= 50\nc: x[a] / small >= 0',
        "scenario s: mass *= share, mass = 3, small += 10% * small",
        *(f'param p = 1 unit "{word}"' for word in ("pallet", "pcs", "bin", "tours", "FTE", "TEU", "CZK", "car")),
    ],
)
def test_what_agrees_or_is_unchecked_is_quiet(line):
    assert not faults(line)


@pytest.mark.parametrize(
    ("word", "meant"),
    [("kgs", "kg"), ("KG", "kg"), ("tonnn", "tonne"), ("kwh", "kWh"), ("eur", "EUR"), ("mlie", "mile")],
)
def test_a_slip_from_a_listed_unit_gets_a_warning(word, meant):
    (found,) = faults(f'param p = 1 unit "{word}"')
    assert (found.severity, found.hint.split("`")[1]) == ("warning", meant)


@pytest.mark.parametrize("line", ["c: x[a] / small >= 0.6", 'param loss = 20 unit "kg/t"\nlet kept = 1 - loss'])
def test_a_bare_number_beside_a_scaled_ratio_gets_a_warning(line):
    (found,) = faults(line)
    assert found.severity == "warning"
    assert "is taken to be in" in found.message


@pytest.mark.parametrize(("option", "text"), [("--add", "x[a] <= small"), ("--set", "mass = small")])
def test_the_command_line_is_checked_too(tmp_path, capsys, option, text):
    (tmp_path / "m.clsc").write_text(dedent(NAMES), encoding="utf-8")
    assert main(["check", str(tmp_path / "m.clsc"), option, text]) != 0
    assert "`small` is in kg, but" in capsys.readouterr().err


def test_convert_takes_variables():
    text = """
        param need = 4409.245243697551 unit "lb"
        param fee = 0.3 unit "EUR/kg"
        var x unit "t"
        minimize cost: convert(fee * x, "kEUR")
        enough: convert(x, "lb") >= need
    """
    result = solve(text).to_dict()
    assert (result["objective"], result["values"]["x"]) == pytest.approx((0.6, 2))
    assert result["stage_units"] == ["kEUR"]


DISTANCES = "set I = {a, b}\nparam lat[I], lon[I] = 1\nlocate I at lat, lon\nlet far = km(a, b) + miles(a, b)"


def test_with_no_unit_km_beside_miles_is_a_warning_and_nothing_shows_a_unit():
    solution = solve(DISTANCES + "\nlet near = km(a, b)")
    assert [each.message for each in solution.warnings] == ["`miles(a, b)` is in mi, but `km(a, b)` is in km"]
    assert "unit" not in solution.to_dict()["names"]["near"]


def test_a_model_with_no_unit_does_not_import_pint():
    script = f"import clsc, sys; str(clsc.parse({DISTANCES!r}).solve()); print('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
