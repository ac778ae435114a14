"""Twenty faults, each one statement with a seeded number, that make a bundled model infeasible."""

import random
from pathlib import Path

import clsc

MODELS = Path(clsc.__file__).parent / "models"
# The model, the range of the number, and the statement.
FAULTS = [
    ("sas-collection", (1, 2), "sum{{p}} x[p] <= {} / 10"),
    ("sas-collection", (20, 40), "2 * sum{{p}} x[p] = 2 * {} + 1"),
    ("sas-collection", (101, 120), "sum{{g}} w[g] * y[g] >= {}%"),
    ("sas-recycling", (1, 900), "sum{{p, m}} Qpm[p, m] <= {}"),
    ("sas-recycling", (1, 9), "sum{{p}} yP[p] <= {} / 10"),
    ("sas-recycling", (1, 3), "sum{{r}} yR[r] = {} + 0.5"),
    ("zeballos-pricing", (1, 30), "pM >= pT + {}"),
    ("zeballos-pricing", (13, 20), "βT >= {} * 1e5"),
    ("zeballos-pricing", (1, 9), "SR >= βT + {} * 1e3"),
    ("franco-carpet", (31, 40), "sum{{i in Ic}} yc[i] >= {}"),
    ("franco-carpet", (6, 9), "sum{{i in Irp, p}} yrpp[i, p] >= {}"),
    ("franco-carpet", (1, 9), "sum{{i in Ic, j in Jf}} inflow[i, j, 2] >= {} * 1e9"),
    ("franco-carpet", (1, 9), "sum{{i in Iw}} y[i] = {} + 0.5"),
    ("joshi-artodto", (1, 31), "sum{{i}} y[i] <= {}"),
    ("joshi-artodto", (201, 260), "sum{{i}} (x[i] + s[i]) >= {}"),
    ("joshi-artodto", (12_001, 15_000), "TC >= {}"),
    ("joshi-artodto", (10, 90), "2 * sum{{i}} x[i] = 2 * {} + 1"),
    ("krikke-refrigerators", (1, 900), "sum{{f, c, o}} Xc[warehouse, f, c, o] <= {}"),
    ("krikke-refrigerators", (1, 900), "sum{{c, (p, f) in PF, o}} Xr[c, p, f, o] <= {}"),
    ("krikke-refrigerators", (1, 9), "sum{{f}} y[warehouse, f] <= {} / 10"),
]


def planted(seed):
    name, numbers, statement = FAULTS[seed]
    text = f'include "{name}.clsc"\nplanted: {statement.format(random.Random(seed).randint(*numbers))}'
    return clsc.parse(text, folder=MODELS / name).compile()
