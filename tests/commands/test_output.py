"""The answer gets out whatever happens to one output, and nothing that is printed commands the terminal."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from clsc import pipeline
from clsc.backends.reports import document, workbook
from clsc.backends.solvers.highs import Highs
from clsc.backends.solvers.others import any_linopy, other_solver

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's signals, devices or file names")
SOLVE, SWEEP = "solve m.clsc", "sweep m.clsc --vary need=2,3 --jobs 1"
PARETO = "pareto m.clsc --objective least --objective most --points 2 --jobs 1"
RED = "\x1b[31m\x9b2J\x07"


def before(monkeypatch, owner, name, action):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: action() or original(*given, **named))


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def files():
    return sorted(set(os.listdir()) - {"m.clsc"})


@pytest.fixture
def _usual_handlers():
    """A script's background job starts with Ctrl-C ignored."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.usefixtures("_usual_handlers")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("line", [SOLVE, SWEEP, PARETO])
def test_an_interrupt_during_a_report_keeps_the_summary_and_the_quick_outputs(run, monkeypatch, line, number):
    before(monkeypatch, workbook, "write_tables", lambda: signal.raise_signal(number))
    code, output, _ = run(f"{line} -o a.xlsx -o a.json -o tables")
    assert (code, "optimal" in output, files()) == (4, True, ["a.json", "tables"])


@pytest.mark.usefixtures("_usual_handlers")
@pytest.mark.parametrize(("times", "code", "written"), [(1, 0, ["a.json"]), (2, 4, [])])
def test_only_a_second_ctrl_c_loses_an_answer_that_is_not_yet_out(run, monkeypatch, times, code, written):
    for _ in range(times):
        before(monkeypatch, pipeline, "result", lambda: signal.raise_signal(signal.SIGINT))
    assert (run(f"{SOLVE} -o a.json")[0], files()) == (code, written)


@pytest.mark.usefixtures("_usual_handlers")
@pytest.mark.parametrize("ctrl_c", [signal.default_int_handler, signal.SIG_IGN])
def test_sigterm_ends_the_search_and_keeps_its_answer_though_it_comes_twice(run, monkeypatch, ctrl_c):
    signal.signal(signal.SIGINT, ctrl_c)
    monkeypatch.setattr("clsc.common.interrupts._ECHO", 3600)
    solve = Highs.solve

    def terminated(*given, **named):
        found = solve(*given, **named)
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        return found

    monkeypatch.setattr(Highs, "solve", terminated)
    code, output, messages = run(f"{SOLVE} --json")
    assert (code, json.loads(output)["objective"], "the search was interrupted" in messages) == (0, 2, True)


@pytest.mark.parametrize("line", [SWEEP, PARETO])
def test_sigterm_in_a_study_keeps_the_finished_runs(run, monkeypatch, line):
    before(monkeypatch, Highs, "solve", lambda: list(Path("cases/runs").iterdir()) and signal.raise_signal(15))
    code, _, messages = run(f"{line} -o cases")
    assert (code, "1 finished run is kept" in messages) == (4, True)


@pytest.mark.parametrize("line", [SOLVE, SWEEP])
def test_sigterm_still_ends_a_solver_that_would_not_notice_it(run, monkeypatch, line):
    """That is any that runs through linopy, as SCIP is made to here."""
    pytest.importorskip("pyscipopt")
    seen = []
    monkeypatch.delitem(other_solver.DRIVERS, "scip")
    before(monkeypatch, any_linopy, "milp_to_linopy", lambda: seen.append(signal.getsignal(signal.SIGTERM)))
    assert (run(f"{line} --solver scip")[0], set(seen)) == (0, {signal.SIG_DFL})


@pytest.mark.parametrize("line", [SOLVE, SWEEP])
@pytest.mark.parametrize("fault", ["a folder in its place", "a fault in the writer"])
def test_an_output_that_fails_does_not_lose_the_others(run, monkeypatch, line, fault):
    monkeypatch.delenv("CLSC_DEBUG", raising=False)
    if fault == "a folder in its place":
        before(monkeypatch, pipeline, "solve", lambda: Path("a.html").mkdir(exist_ok=True))
    else:
        monkeypatch.setattr(document, "write", raising(KeyError("title")))
    assert run(f"{line} -o a.html -o a.xlsx -o a.json")[0] == 1
    assert Path("a.xlsx").is_file()
    assert Path("a.json").is_file()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
@pytest.mark.parametrize("line", [f"{SOLVE} --json", SOLVE, f"{SWEEP} --json -o cases"])
def test_a_full_disk_under_standard_output_is_told_and_the_files_are_written(run, monkeypatch, line):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        code, _, messages = run(f"{line} -o a.json")
    assert (code, messages) == (1, "clsc: error: can't write to standard output: no space is left on the disk\n")
    assert "a.json" in files()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
@pytest.mark.slow
@pytest.mark.parametrize("word", ["models", "--help"])
def test_a_full_disk_is_not_told_again_at_exit(word):
    with open("/dev/full", "w") as full:
        done = subprocess.run([sys.executable, "-m", "clsc", word], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n"), "no space" in done.stderr) == (1, 1, True)


def wrapped(cause):
    error = ImportError("the library is not installed properly")
    error.__cause__ = cause
    return error


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "out of memory"),
        (OSError(errno.ENOMEM, "?"), "out of memory"),
        (RuntimeError("can't start new thread"), "out of memory"),
        (wrapped(ImportError("libx.so: failed to map segment from shared object")), "out of memory"),
        (OSError(errno.ENOSPC, "?"), "no space"),
    ],
)
def test_a_shortage_is_no_fault_in_clsc(run, monkeypatch, error, words):
    monkeypatch.delenv("CLSC_DEBUG", raising=False)
    monkeypatch.setattr(pipeline, "solve", raising(error))
    code, _, messages = run(SOLVE)
    assert (code, words in messages, "fault" in messages) == (1, True, False)
    assert f"Runs 1 and 2: {words}" in run(SWEEP)[1]


@posix
@pytest.mark.parametrize(
    "line",
    [
        "solve e.clsc",
        "solve e.clsc --set 'need[*] = 99'",
        f"solve e.clsc --data 'sites=bad{RED}\r.csv'",
        "solve e.clsc --data sites=header.csv",
        "solve e.clsc --data sites=unit.csv",
        "sweep e.clsc --vary 'need[*]=1,99' --jobs 1",
        f"""sweep e.clsc --vary 'best="a{RED}"' --jobs 1""",
        "pareto e.clsc --objective cost --objective g --points 2 --jobs 1",
        f"check 'm{RED}.clsc' --no-data",
        f"fmt --check 'm{RED}.clsc'",
        f"solve e.clsc '--{RED}'",
        f"new 'n{RED}' --from joshi-artodto",
    ],
)
def test_an_escape_code_never_reaches_the_terminal_raw(run, line):
    Path("e.clsc").write_text(
        f'set s in S\nparam need[S]\nparam best in S = "a{RED}"\nread sites[site] into S: need\nvar x[S] >= 0 <= 9\n'
        "goal g: x[s] >= 5 forall s\nminimize cost: sum{s} x[s]\nserve: x[s] >= need[s] forall s\n",
        encoding="utf-8",
    )
    tables = {"sites": f"site,need\na{RED},1", "header": f"site,n{RED}\na,1", "unit": f"site,need\na,1 {RED}kg"}
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text + "\n", encoding="utf-8")
    Path(f"m{RED}.clsc").write_text("var   x")
    printed = "".join(run(line)[1:])
    assert "[31m" in printed
    assert printed.replace("\n", "").isprintable()


@pytest.mark.parametrize(("option", "start"), [("", b""), ("--bom", b"\xef\xbb\xbf")])
def test_a_csv_file_is_marked_for_excel_only_on_request(run, option, start):
    text = 'set c in C = {"Köln"}\nparam home in C = "Köln"\nvar y[C] >= 1\nminimize sum{c} y[c]'
    Path("k.clsc").write_text(text, encoding="utf-8")
    assert run(f"solve k.clsc -o out {option}")[0] == 0
    assert Path("out/y.csv").read_bytes() == start + "C,value\nKöln,1\n".encode()
    assert run(f"sweep k.clsc --vary home=Köln --jobs 1 -o cases {option}")[0] == 0
    assert Path("cases/runs.csv").read_bytes().startswith(start + b"run,")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts mapped memory against `ulimit -d`")
@pytest.mark.slow
def test_loading_blas_with_no_memory_for_it_is_an_error_and_no_hang():
    script = """
import re, resource, scipy, clsc.cli
def main():
    used = 1024 * int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1])
    resource.setrlimit(resource.RLIMIT_DATA, (used + 20 * 2**20,) * 2)
    import scipy.linalg
clsc.cli.main = main
clsc.cli.run()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=200)
    assert done.stderr.endswith("MemoryError\n")
