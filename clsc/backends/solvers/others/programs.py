"""CBC and GLPK, as programs. Answers are read from the files that keep every digit, and bounds from the logs."""

import math
import os
import re
import signal
import time
from dataclasses import replace
from subprocess import DEVNULL, PIPE, STDOUT, Popen

import numpy as np

from clsc.backends.core.result import Status
from clsc.backends.solvers.others.job import Job, Outcome
from clsc.common import interrupts

_NUMBER = r"(-?\d[\d.]*(?:e[-+]?\d+)?)"
_PATIENCE = 2.0
"""The seconds that a program has to write its answer after Ctrl-C."""


def cbc(job: Job) -> Outcome:
    summary, values, started = job.folder / "summary.txt", job.folder / "values.bin", time.monotonic()
    # An earlier run may have left its answer in this folder.
    summary.unlink(missing_ok=True)
    options = [word for name, value in job.options.items() for word in (f"-{name}", *str(value).split())]
    solving = ["-direction", "minimize", "-solve", "-solution", str(summary), "-saveSolution", str(values)]
    log = _run(job, ["cbc", "-timeMode", "elapsed", "-import", job.written(), *options, *solving])
    if not (summary.exists() and values.exists()):
        return Outcome(Status.UNKNOWN if job.clock.interrupted else None, _last_line(log))
    with summary.open() as file:
        words = file.readline().partition(" - objective value")[0].strip()
    # Two counts come first. Then come the objective, the rows' values and duals, and the columns' values.
    rows, columns = np.fromfile(values, np.intc, 2)
    value, _, duals, point, _ = np.split(np.fromfile(values, offset=8), np.cumsum([1, rows, rows, columns]))
    unknown = re.search(r"^No match for (\S+)", log, re.MULTILINE)
    warning = f"cbc has no option `{unknown[1]}`" if unknown else ""
    if words.startswith(("Optimal", "Stopped")):
        status = Status.OPTIMAL if words.startswith("Optimal") else Status.UNKNOWN
        found = None if "no integer solution" in words else point
        bound = _cbc_bound(log, words, float(value[0])) if job.mixed else -math.inf
        return Outcome(status, words, found, bound, None if job.mixed else duals, warning)
    # CBC also says "infeasible" when its time runs out in preprocessing.
    if job.clock.interrupted or time.monotonic() - started >= float(job.options.get("sec", math.inf)):
        return Outcome(Status.UNKNOWN, words, warning=warning)
    if words == "Infeasible" and job.milp.cost.any():
        # It says so of some unbounded models too. With no objective, none is unbounded.
        bare = cbc(replace(job, milp=job.milp.without_objective()))
        return Outcome(None if bare.point is not None else bare.status, words, warning=warning)
    # Its "integer infeasible" may be a model that is unbounded, or that its preprocessing has got wrong.
    return Outcome({"Infeasible": Status.INFEASIBLE, "Unbounded": Status.UNBOUNDED}.get(words), words, warning=warning)


def _cbc_bound(log: str, words: str, value: float) -> float:
    """The weakest bound that the log ends on. CBC may say a plain "Optimal" after a restart that stopped at the gap."""
    bounds = [value - _widest(gap) for gap in re.findall(f"Exiting as integer gap of {_NUMBER}", log)]
    bounds += [-_widest(-float(bound)) for bound in re.findall(rf"Partial search .*best possible {_NUMBER}\)", log)]
    # An option can turn the log off, and then an optimum can't be told from a stop at the gap.
    told = re.search("Search completed|No integer variables", log)
    return min(bounds, default=value if words == "Optimal" and told else -math.inf)


def glpk(job: Job) -> Outcome:
    answer = job.folder / "answer.txt"
    options = [
        word
        for name, value in job.options.items()
        if value is not False
        for word in (f"--{name}", *str("" if value is True else value).split())
    ]
    log = _run(job, ["glpsol", "--freemps", job.written(), *options, "--min", "--write", str(answer)])
    if not answer.exists():
        return Outcome(Status.UNKNOWN if job.clock.interrupted else None, _last_line(log))
    lines = [line.split() for line in answer.read_text().splitlines()]
    _, kind, _, _, *marks, value = next(line for line in lines if line[0] == "s")
    # A column's line ends with its value and, in a linear program, its reduced cost. A row's ends with its dual.
    point = np.array([line[-1 if kind == "mip" else -2] for line in lines if line[0] == "j"], float)
    duals = None if kind == "mip" else np.array([line[-1] for line in lines if line[0] == "i"], float)
    words = next((line for line in reversed(log.splitlines()) if line.isupper()), _last_line(log))
    if marks in (["o"], ["f", "f"]):
        return Outcome(Status.OPTIMAL, words, point, float(value) if job.mixed else -math.inf, duals)
    if not re.search("LIMIT EXCEEDED|GAP TOLERANCE REACHED", log):
        return Outcome(None, words)
    # While it searches, the bound is on each line of progress. The last line is printed as it stops.
    shown = re.findall(rf"^\+ *\d+: .* >= +{_NUMBER}", log, re.MULTILINE)
    bound = -_widest(-float(shown[-1])) if shown else -math.inf
    return Outcome(Status.UNKNOWN, words, point if marks[0] == "f" else None, bound)


def _widest(printed: str | float) -> float:
    """The most that a number can have been before it was printed to 8 digits."""
    return float(printed) + 5e-8 * abs(float(printed))


def _last_line(log: str) -> str:
    return (log.strip() or "it printed nothing").splitlines()[-1]


def _run(job: Job, command: list[str]) -> str:
    """Gives what the program prints."""
    with interrupts.shielding_children():
        process = Popen(command, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT, text=True, errors="replace")
    with process:
        asked: list[float] = []

        def stop() -> None:
            asked.append(time.monotonic())
            if os.name == "nt" or asked[-1] - asked[0] > _PATIENCE:
                process.kill()
            elif len(asked) == 1:
                process.send_signal(signal.SIGINT)

        return job.watched(process.communicate, stop)[0]
