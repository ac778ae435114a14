"""A real Dask scheduler and two workers of this test's own, on loopback, with no dashboards."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import clsc
from clsc.studies.cluster import Cluster
from clsc.studies.folder import StudyFolder
from tests.backends.hard import MODEL as MARKET_SPLIT
from tests.studies import depots

pytestmark = pytest.mark.slow

pytest.importorskip("distributed", reason="the extra clsc[cluster] is not installed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address, the workers and the scheduler. They run in a folder that has none of a study's files."""
    home = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def dask(*arguments):
            local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", "address.json"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(subprocess.Popen(command, cwd=home, **quiet))
            stack.callback(process.kill)
            return psutil.Process(process.pid)

        def address():
            with suppress(OSError, ValueError):
                return json.loads((home / "address.json").read_text(encoding="utf-8"))["address"]

        scheduler = dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny", "--local-directory", home) for _ in range(2)]
        yield depots.wait_for(address), workers, scheduler


def test_outcomes_have_the_same_figures_on_a_cluster_as_solved_together(cluster):
    model = clsc.parse(
        "param need\nvar size, hired >= 0\nminimize cost: size + 3 * hired\ncover: size + hired >= need\n"
        "decide size first\noutcome o in 1..8 seed 4: need = uniform(0, 10)"
    )
    together, apart = (model.solve(changes="size = 4", scheduler=each) for each in (None, cluster[0]))
    assert apart.to_dict()["method"] == "outcomes"
    assert apart["hired"].tolist() == pytest.approx(together["hired"].tolist())
    assert apart.interval == pytest.approx(together.interval)


def test_every_row_comes_exactly_once_though_a_worker_is_killed(cluster):
    address, workers, _ = cluster
    arguments = "sweep", depots.write(), "--vary", "rate=1:30:1", "--scheduler", address, "-o", "cases", "--json"
    with depots.start(*arguments) as study:
        try:
            depots.wait_for(lambda: Path("cases/runs").exists() or study.poll() is not None)
            for file in [*Path().glob("*.csv"), *Path().glob("*.clsc")]:
                file.unlink()
            # A worker has a process for HiGHS from its first run on.
            depots.wait_for(lambda: all(worker.children() for worker in workers) or study.poll() is not None)
            workers[0].kill()
            assert len(list(Path("cases/runs").glob("*.json"))) < 30
            printed, told = study.communicate(timeout=200)
        finally:
            study.kill()
    assert study.returncode == 0, told
    expected = [(rate, depots.least_cost(rate)) for rate in range(1, 31)]
    assert [(run["settings"]["rate"], run["objective"]) for run in json.loads(printed)["runs"]] == expected
    assert list(pd.read_csv("cases/runs.csv")[["rate", "objective"]].itertuples(index=False)) == expected


def test_a_study_that_is_stopped_frees_its_worker_for_a_front(cluster, monkeypatch):
    address, workers, _ = cluster
    solvers = [child for worker in workers if depots.is_alive(worker) for child in worker.children()]
    spent = [each.cpu_times().user for each in solvers]
    slots = Cluster.slots

    def interrupted_once_it_solves(self):
        busy = [child for worker in workers if depots.is_alive(worker) for child in worker.children()]
        if sum(each.cpu_times().user for each in busy) > sum(spent) + 0.5:
            raise KeyboardInterrupt
        return slots(self)

    with monkeypatch.context() as patch:
        patch.setattr(Cluster, "slots", interrupted_once_it_solves)
        with pytest.raises(KeyboardInterrupt):
            clsc.sweep(clsc.parse(MARKET_SPLIT + "\nparam k = 0"), {"k": [1, 2]}, scheduler=address)
    table = clsc.pareto(depots.write(), ["depots", "haulage"], 3, scheduler=address)
    assert table["haulage"].tolist() == [80, 55, 35]


def test_a_study_that_loses_its_scheduler_says_so_and_resumes_on_this_machine(cluster, monkeypatch, caplog):
    """The last test of the cluster, which it ends."""
    address, _, scheduler = cluster
    store = StudyFolder.store
    with monkeypatch.context() as patch:
        patch.setattr(StudyFolder, "store", lambda *given: store(*given) or scheduler.kill())
        with pytest.raises(clsc.ClscError, match="was lost"):
            clsc.sweep(depots.write(), {"rate": "1:6:1"}, scheduler=address, output="cases")
    assert not [record for record in caplog.records if record.exc_info]
    (first, *_) = Path("cases/runs").glob("*.json")
    stamp = first.stat().st_mtime_ns
    table = clsc.sweep(depots.write(), {"rate": "1:6:1"}, jobs=1, output="cases")
    assert table["objective"].tolist() == [depots.least_cost(rate) for rate in range(1, 7)]
    assert first.stat().st_mtime_ns == stamp


def test_an_unreachable_scheduler_is_an_error_before_any_solve(monkeypatch):
    monkeypatch.setattr("clsc.studies.cluster._PATIENCE", 0.3)
    with socket.socket() as own:
        # Bound, so that it is nobody else's, but not listening.
        own.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{own.getsockname()[1]}", "nonsense://", ""):
            with pytest.raises(clsc.ClscError, match="scheduler"):
                clsc.sweep(depots.write(), {"rate": [1]}, scheduler=address, output="cases")
    assert not os.path.exists("cases")
