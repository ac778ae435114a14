"""The language server on units and the short notation."""

import pytest

from clsc.dsl.formatting import format_text

pytest.importorskip("pygls")

pytestmark = pytest.mark.slow

CASES = {
    "a starred variable": "set I = 1..2\nvar «x»[I, I] >= 0\nminimize sum «x»[*, 1]",
    "an index beside a star": "set «i» in I = 1..2\nvar x[I, I]\nr: sum x[*, «i»] >= 1 forall «i»",
    "the index of an initial value": (
        "set t in T = 1..2\nvar S[«k» in T, t] initial 2 * «k»\nr: S[k, t] >= S[k, t-1] forall k in T, t"
    ),
    "an initial value": "set t in T = 1..2\nparam «a» = 1\nvar S[T] initial «a»\nr: S[t] >= S[t-1] + «a» forall t",
    "a located set": "set f in «F»\nread sites[site] into «F» located\nlet north = max{f} «F».lat[f] + sum «F».lon[*]",
    "a goal under a star": "set i in I = 1..2\nvar x[I]\ngoal «g»[i]: x[i] >= 1\nminimize sum «g».under[*]",
    "limits": "param «w»[k in 1..5] = k\nvar x\nprefer p: x below «w»[*]",
    "the index of an argmin": "param a = argmin{«k» in 1..3} «k»^2 + avg{k in 1..3} k",
    "a name that is a unit too": 'param «t» = 1 unit "t"\nlet a = convert(«t», "t")',
}


@pytest.mark.parametrize("marked", CASES.values(), ids=CASES)
def test_every_use_is_renamed_and_nothing_else(editor, marked):
    editor.assert_renames(marked)


def test_hover_has_the_unit_of_a_let(editor):
    assert editor.open('param fee = 2 unit "EUR/t"\nparam load = 3 unit "t"\nlet paid = fee * load') == []
    assert "let, in EUR" in editor.at("hover", "let ‸paid").contents.value


def test_layout():
    written = 'var x [I,T]>=0 initial-1 unit"t"symbol"X" "sent"\nlet a=∑x [ *,t - 1 ]*avg {i}convert( b,"kg" )\n'
    first, second = format_text("m.clsc", written, None).splitlines()
    assert first.split("  ")[0] == 'var x[I, T] >= 0 initial -1 unit "t" symbol "X"'
    assert second == 'let a = ∑ x[*, t-1] * avg{i} convert(b, "kg")'
