"""A small location model with invented data, whose optimum is found here by trying every network."""

import itertools
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

TEXT = """\
set d in D
set c in C
param rent[D], km[D, C], need[C]
read depots[depot] into D: rent
read towns[town] into C: need
read lanes[depot, *]: km
param rate >= 0 = 1
param most = 3
var open[D] binary
flow ship[D, C]
let depots = sum{d} open[d]
let haulage = sum{d, c} rate * km[d, c] * ship[d, c]
minimize cost: haulage + sum{d} rent[d] * open[d]
serve: sum{d} ship[d, c] = need[c]   forall c
shut: ship[d, c] <= need[c] * open[d]   forall d, c
few: depots <= most
include "cases.clsc"
"""
RENT = {"north": 50, "mid": 83, "south": 61}
NEED = {"ayr": 4, "bath": 7, "cork": 5}
KM = {"north": [1, 9, 14], "mid": [6, 3, 7], "south": [13, 8, 2]}


def write(folder=Path()):
    files = {
        "depots.clsc": TEXT,
        "cases.clsc": "scenario dear: rent *= 2\nscenario single: most = 1\n",
        "depots.csv": "depot,rent\n" + "".join(f"{depot},{rent}\n" for depot, rent in RENT.items()),
        "towns.csv": "town,need\n" + "".join(f"{town},{need}\n" for town, need in NEED.items()),
        "lanes.csv": "depot,ayr,bath,cork\n" + "".join(f"{d},{','.join(map(str, km))}\n" for d, km in KM.items()),
    }
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "depots.clsc"


def cost_of(network, rate, rents=1):
    hauls = (need * min(KM[depot][town] for depot in network) for town, need in enumerate(NEED.values()))
    return rents * sum(RENT[depot] for depot in network) + rate * sum(hauls)


def least_cost(rate, rents=1, most=3):
    networks = [each for size in range(1, most + 1) for each in itertools.combinations(RENT, size)]
    return min(cost_of(network, rate, rents) for network in networks)


def start(*arguments, **options):
    """`clsc` as a process of its own, which the caller ends."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-m", "clsc", *map(str, arguments)], **pipes, **options)


def wait_for(condition):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 200
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
