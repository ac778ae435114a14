"""What many tests need: solving a text, the faults of one, the command line, and outside data."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

import clsc

ROOT = Path(__file__).parent.parent
OUTSIDE = ROOT.parent / "shared"


def outside(relative):
    """A path to reference data that the project may not hold, or a skip."""
    path = OUTSIDE / relative
    if not path.exists():
        pytest.skip(f"{relative} is outside reference data, and is not on this machine")
    return path


def parse(text, **options):
    return clsc.parse(dedent(text).lstrip("\n"), **options)


def solve(text, **options):
    return parse(text).solve(**options)


def errors(text, **options):
    """The diagnostics of a model that fails to check or to compile."""
    with pytest.raises(clsc.ClscError) as caught:
        parse(text).compile(**options)
    return caught.value.diagnostics


def error(text, **options):
    (only,) = errors(text, **options)
    return only


def command(*arguments, **options):
    """Run `clsc` as a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "clsc", *map(str, arguments)], capture_output=True, text=True, timeout=240, **options
    )


def installed(solver):
    """The name of a solver, or a skip."""
    import linopy

    if solver not in linopy.available_solvers:
        pytest.skip(f"{solver} is not installed")
    return solver


def glpsol(file):
    """The optimum that GLPK finds in an exported file, or None if it finds the file infeasible."""
    if not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed (Debian: glpk-utils)")
    answer = file.with_suffix(".answer")
    reader = "--lp" if file.suffix == ".lp" else "--freemps"
    log = subprocess.run(["glpsol", reader, file, "-w", answer], capture_output=True, text=True, check=True).stdout
    if re.search("NO (PRIMAL |INTEGER )?FEASIBLE", log):
        return None
    assert "OPTIMAL" in answer.read_text(), log
    return float(re.search(r"^s .* (\S+)$", answer.read_text(), re.MULTILINE)[1])


def seeds(count):
    """Those of a property test. CLSC_SEEDS=a:b tries others."""
    return range(*map(int, os.environ.get("CLSC_SEEDS", f"0:{count}").split(":")))
