"""A whole process with its children, measured from outside."""

from __future__ import annotations

import json
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import psutil

ROOT = Path(__file__).parent.parent
CLSC = [sys.executable, "-m", "clsc"]


class Watched(NamedTuple):
    wall: float
    megabytes: float
    """The peak of the resident memory of the process and its children together, sampled ten times a second."""
    output: str
    code: int
    errors: str
    """What it wrote to standard error."""

    @property
    def result(self) -> Any:
        return json.loads(self.output.splitlines()[-1])


def _resident(process: psutil.Process) -> int:
    """A child that has yet to start its own program shares its parent's memory, and would count it twice."""
    command = process.cmdline()
    return process.memory_info().rss + sum(_resident(each) for each in process.children() if each.cmdline() != command)


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read().decode(errors="replace")


def watch(command: list[Any]) -> Watched:
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=errors, cwd=ROOT)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, _resident(process))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        wall = time.perf_counter() - started
        return Watched(wall, peak / 2**20, _text(output), process.returncode, _text(errors))
