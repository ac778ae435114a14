"""The solver's process: time limits, Ctrl-C, scripts, pools, and parents that die."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from textwrap import dedent

import psutil
import pytest

from clsc.backends.solvers import highs_pool
from tests.backends import hard
from tests.support import parse, solve

pytestmark = pytest.mark.slow

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")
EASY = "param least = 1\nvar x integer >= least\nminimize cost: x"


def wait_until(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("it never happened")


def workers_of(parent):
    """The process may have other children, such as the language server of other tests."""
    found = []
    for child in psutil.Process(parent).children():
        with suppress(psutil.Error):
            found += [child] * ("clsc.backends.solvers.highs_process" in child.cmdline())
    return found


def busy_worker(parent):
    """The parent's worker, once it has searched for long enough to have an incumbent."""
    return wait_until(lambda: [each for each in workers_of(parent) if each.cpu_times().user > 1.2])[0]


@pytest.fixture
def fresh_worker():
    highs_pool._stop_all()


@pytest.fixture
def model_file(tmp_path):
    (file := tmp_path / "hard.clsc").write_text(hard.MODEL)
    return file


def assert_true_incumbent(result):
    assert result["status"] == "feasible"
    assert result["objective"] >= hard.miss([entry["key"][0] for entry in result["values"]["x"]]) - 1e-6
    assert result["bound"] <= result["objective"]


def test_a_time_limit_gives_the_best_answer_so_far():
    assert_true_incumbent(solve(hard.MODEL, time_limit=2).to_dict())


@posix
def test_a_solver_that_overruns_is_stopped_and_its_incumbent_kept(fresh_worker):
    # A suspended worker never looks at its own time limit, as HiGHS doesn't on a large model.
    suspended = []
    watcher = threading.Thread(target=lambda: suspended.append(busy_worker(os.getpid())) or suspended[0].suspend())
    watcher.start()
    result = solve(hard.MODEL, time_limit=6).to_dict()
    watcher.join()
    assert_true_incumbent(result)
    assert not suspended[0].is_running()
    assert solve(EASY).objective == 1


def test_a_solver_that_dies_leaves_its_incumbent_and_a_warning(fresh_worker):
    threading.Thread(target=lambda: busy_worker(os.getpid()).kill()).start()
    result = solve(hard.MODEL, time_limit=30).to_dict()
    assert_true_incumbent(result)
    assert result["warnings"][0]["message"].startswith("the solver failed: its process ended")


@posix
def test_ctrl_c_keeps_the_best_answer(model_file):
    arguments = [sys.executable, "-m", "clsc", "solve", model_file, "--json"]
    process = subprocess.Popen(
        arguments,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    worker = busy_worker(process.pid)
    os.killpg(process.pid, signal.SIGINT)
    output, messages = process.communicate(timeout=60)
    assert process.returncode == 0
    assert_true_incumbent(json.loads(output))
    assert "warning: the search was interrupted" in messages
    assert "Traceback" not in messages
    assert not worker.is_running()


def test_the_worker_ends_when_its_parent_is_killed(model_file):
    with subprocess.Popen([sys.executable, "-m", "clsc", "solve", model_file]) as process:
        worker = busy_worker(process.pid)
        process.kill()

    def gone():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert wait_until(gone)


@posix
def test_a_terminal_shows_progress(model_file):
    import pty

    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-m", "clsc", "solve", model_file, "--time-limit", "4", "--json"]
    run = subprocess.run(arguments, stdout=subprocess.PIPE, stderr=theirs, timeout=60)
    shown = os.read(ours, 100_000).decode()
    os.close(ours), os.close(theirs)
    assert re.search(r"\r +\d\.\d s  incumbent [\d,.]+  bound \S+  gap [\d.]+%", shown)
    assert json.loads(run.stdout)["status"] == "feasible"


def test_a_pipe_shows_no_progress(capfd):
    solve(hard.MODEL, time_limit=0.6)
    assert capfd.readouterr() == ("", "")


def test_one_worker_serves_solve_after_solve(fresh_worker):
    model = parse(EASY)
    seen = set()
    for threads in (1, 2, None):
        assert model.solve(params={"least": 2.5}, threads=threads).objective == 3
        seen |= {child.pid for child in workers_of(os.getpid())}
    assert len(seen) == 1


def test_threads_may_solve_at_once():
    model = parse(EASY)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda least: model.solve(params={"least": least}).objective, range(6))) == list(range(6))


def run_script(tmp_path, text):
    (tmp_path / "needs.csv").write_text("item,need\na,2\nb,3\n")
    (tmp_path / "m.clsc").write_text(
        "set i in I\nparam need[I]\nparam times = 1\nread needs[item] into I: need\n"
        "var x[i] integer >= times * need[i]\nminimize cost: sum{i} x[i]"
    )
    (tmp_path / "script.py").write_text(dedent(text))
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.stderr == ""
    return run.stdout


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    script = """
        import clsc
        print("start")
        print(clsc.load("m.clsc").solve().objective)
    """
    assert run_script(tmp_path, script) == "start\n5.0\n"


@pytest.mark.parametrize("method", [pytest.param("fork", marks=posix), "spawn"])
def test_a_pool_works_after_the_parent_has_solved(tmp_path, method):
    script = f"""
        import multiprocessing, warnings, clsc
        warnings.simplefilter("ignore", DeprecationWarning)

        def run(times):
            return clsc.load("m.clsc").solve(params={{"times": times}})

        if __name__ == "__main__":
            print(run(1).objective)
            with multiprocessing.get_context("{method}").Pool(2) as pool:
                print([solution["x"]["b"].item() for solution in pool.map(run, [2, 3])])
            print(run(4).objective)
    """
    assert run_script(tmp_path, script) == "5.0\n[6.0, 9.0]\n20.0\n"


@pytest.mark.parametrize(
    ("items", "own", "switched_off"), [(1000, {}, False), (1001, {}, True), (1001, {"presolve_rule_off": 0}, False)]
)
def test_a_long_row_switches_off_the_presolve_rule_that_stalls_on_it(tmp_path, items, own, switched_off):
    # The rule is asked for by its number, so HiGHS's log must show that the number still has this meaning.
    log = tmp_path / "highs.log"
    model = f"set I = 1..{items}\nvar x[I] binary\nmaximize count: sum{{i in I}} x[i]\nroom: sum{{i in I}} x[i] <= 7.5"
    options = {"output_flag": True, "log_to_console": False, "log_file": str(log), **own}
    assert solve(model, method="exact", options=options).objective == 7
    assert bool(re.search(r"switched off:\n.*Fourier-Motzkin", log.read_text())) is switched_off
