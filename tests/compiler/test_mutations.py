"""Whatever is done to a model's text or to a table, the outcome is a result or an error with a place, never a crash."""

import re
from random import Random

import pytest

import clsc
from tests.fuzz import targets
from tests.support import seeds

pytestmark = pytest.mark.slow

SEEDS = seeds(4)
MODEL = """\
model "Everything"
set i in I
set j in J = {north, south}
set t in T = 1..3
set T0 = {0} union T
set n in N = I union J
set A within I * J = {("Lyon", north), ("Metz", south)}
set Near = {i, i' : 1.2 * km(i, i') <= 500 and i != i'}
set Later = T \\ {first(T)}
param lat[I], lon[I] >= -180
read sites[site] into I: lat, lon = "east"
locate I at lat, lon
table sites
  | site | lat | east |
  | Lyon | 45  | 5    |
  | Metz | 49  | 6    |
param rate integer = 2
param home[I] in J = {Lyon: north} default south
param name[J] text = {north: "N"} default "S"
param d[j, t] = {(north, 1): 5, (south, 2): 7%} default 0
param w[(i, j) in A] = max(ord(i), card(A[i])) / (sum{t} t ^ 2)
var y[I], z binary
var s[j, T0] integer >= 0 <= 10 * rate
flow H[(i, j) in A, t : t >= 1] from i to j
let used[t] = sum{(i, j) in A} w[i, j] * H[i, j, t]
let ratio = (min{t} used[t]) / (if z > 0 then abs(z) else prod{k in 1..rate} k)
check exists{j : has(d[j, 1]) or name[j] = "N"} and Later within T "some demand"
balance stock (13): (s[j, t-1] ?? 0) + sum{i} H[i, j, t] = s[j, t] + d[j, t] forall j, t
(2): 0 <= H[i, home[i], prev(t)] <= 9 * (y[i] - z) forall i, t in Later : (i, home[i]) in A
nodes[n]: (y[n] ?? 0) <= 1
minimize cost: sum{t} used[t] + sum{(i, i') in Near} y[i'] * -lat[i] tolerance 1%
then maximize z
scenario base: rate *= 2, d[*, 1] = 3, y[Lyon] = 1
scenario other extends base: I = {Lyon}, d = {(north, 2): 1}, w[i, j] += ord(i)
"""
TOKEN = re.compile(r'"[^"\n]*"|[\w\']+|\.\.|\?\?|[<>!*+]=|\S')
ODD = ["0", "-1", "0.5", "inf", "1e30", "{}", '""', "I * J", "(i, j)", "1..0"]


def mutated(random):
    text = MODEL
    for _ in range(random.choice([1, 1, 2])):
        tokens = list(TOKEN.finditer(text))
        place = random.randrange(len(tokens) - 1)
        token, following = tokens[place : place + 2]
        # A token of the same kind mostly parses, and so reaches the checker and the compiler.
        alike = [each[0] for each in tokens if each[0][0].isalnum() == token[0][0].isalnum()]
        end, new = random.choice(
            [
                (token.end(), ""),
                (token.end(), f"{token[0]} {token[0]}"),
                (following.end(), f"{following[0]} {token[0]}"),
                (token.end(), random.choice(ODD)),
                *[(token.end(), random.choice(alike))] * 4,
            ]
        )
        text = text[: token.start()] + new + text[end:]
    return text


@pytest.mark.parametrize("scenario", [None, "other"])
def test_the_model_itself_is_sound(scenario):
    assert clsc.parse(MODEL).solve(scenario=scenario).status in ("optimal", "infeasible")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mutated_model_compiles_or_gets_a_located_error(seed, tmp_path):
    random = Random(seed)
    for _ in range(25):
        text = mutated(random)
        print(set(text.splitlines()) - set(MODEL.splitlines()))
        diagnostics = None
        try:
            chosen = "other" if "\nscenario other " in text and random.random() < 0.5 else None
            clsc.parse(text, folder=tmp_path).compile(scenario=chosen)
        except clsc.ClscError as error:
            diagnostics = error.diagnostics
        assert diagnostics is None or (diagnostics and all(each.line for each in diagnostics)), diagnostics


SCRAPS = [bytes([each]) for each in b'\0\t\n\r "#%(),-.019;<>|e\xff']
SCRAPS += [each.encode() for each in ("\u00a0", "\u200b", "\ufeff", "“", "٣", "Total", "1e999", "inf", "NA", "9" * 30)]


def damaged(content, random):
    for _ in range(random.choice([1, 2, 4])):
        start = random.randrange(len(content) + 1)
        end = start + random.choice([0, 0, 1, 1, 3, 12])
        elsewhere = random.randrange(len(content) + 1)
        new = random.choice([b"", random.choice(SCRAPS), random.choice(SCRAPS), content[elsewhere : elsewhere + 9]])
        content = content[:start] + new + content[end:]
    return content


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_bytes_give_a_result_or_a_located_error(seed, tmp_path):
    random = Random(seed)
    outcomes = []
    for content in random.sample(targets.TABLE_SEEDS, 12):
        print(content := content[:1] + damaged(content[1:], random))
        outcomes.append(targets.table(content, tmp_path))
    for _ in range(3):
        print(content := damaged(MODEL.encode(), random))
        targets.model(content, tmp_path)
    assert None in outcomes


def test_every_kind_of_read_has_a_sound_table_to_start_from(tmp_path):
    sound = {content[0] for content in targets.TABLE_SEEDS if targets.table(content, tmp_path)}
    assert sound > set(range(len(targets.READS)))
