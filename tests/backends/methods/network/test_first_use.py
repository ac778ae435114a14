"""One seed gives one answer, on the first use of an installation too, when the kernels are not yet cached."""

import os
import pickle
import subprocess
import sys

import pytest

import clsc
from clsc.backends.methods.network.relaxation import pdhg_kernels
from tests.support import ROOT

pytestmark = pytest.mark.slow

REPLAY = """
import pickle, sys
from clsc.backends.methods.network.relaxation.pdhg_kernels import iterate
print(len(iterate.stats.cache_hits))
print([iterate(*pickle.loads(call)) for call in pickle.load(sys.stdin.buffer)])
"""


def test_pdhg_gives_the_same_digits_freshly_compiled_and_from_the_cache(tmp_path, monkeypatch):
    calls, iterate = [], pdhg_kernels.iterate
    monkeypatch.setattr(pdhg_kernels, "iterate", lambda *given: calls.append(pickle.dumps(given)) or iterate(*given))
    # On a tiny model no difference shows.
    clsc.load("appliances").compile().solve(method="network", options={"iterations": 1}, threads=1)
    settings = {"cwd": ROOT, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "input": pickle.dumps(calls[:5])}
    fresh, cached = (subprocess.check_output([sys.executable, "-c", REPLAY], **settings).splitlines() for _ in range(2))
    assert (bool(calls), fresh[0], cached[0]) == (True, b"0", b"1")
    assert fresh[1] == cached[1]
