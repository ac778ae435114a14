"""Carries out runs: takes from the folder those that are done, hands out the rest, and stores each as it ends."""

from __future__ import annotations

import json
import queue
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO, cast

from tqdm import tqdm

from clsc.backends.core.result import Stop
from clsc.backends.reports import files
from clsc.backends.results.schema import FORMAT, ResultDict
from clsc.common.atomic_write import atomic_write
from clsc.dsl.diagnostics import ClscError, Diagnostic, count, listing
from clsc.studies import folder, pools, release
from clsc.studies.cluster import Cluster
from clsc.studies.config import RunConfig
from clsc.studies.inputs import Inputs
from clsc.studies.runs import SOLVED, Answer, Run
from clsc.studies.table import Columns, Row, StudyTable, row_of

if TYPE_CHECKING:
    from clsc.backends.results.starts import AnyStart, StoredStart
    from clsc.backends.search.warm_start import Start
    from clsc.compiler.compiled import Compiled

_MOST_STARTS = 64
_MOST_WARNINGS = 20


class Study:
    """A study under way: its inputs, its folder, the pool that solves its runs, and in the end its table."""

    def __init__(
        self, inputs: Inputs, config: RunConfig, place: folder.StudyFolder, pool: pools.Pool | None, most: int
    ) -> None:
        self.inputs, self.tell = inputs, config.tell
        self.table = StudyTable([], False)
        self._config, self._folder, self._pool, self._most = config, place, pool, most
        self._layouts: dict[Columns, Columns] = {}
        self._ended: queue.SimpleQueue[tuple[int, Run, Answer | BaseException]] = queue.SimpleQueue()
        self._starts: deque[tuple[tuple[float, ...], Start]] = deque()
        self._warned: set[tuple[Any, ...]] = set()
        self._bar: Any = None
        self._outdated = False
        self._table_failure: ClscError | None = None
        self.reused = self.solved = self._under_way = 0
        self.base: StoredStart | None = None
        """If it is set, every run starts from it."""
        self.integers = False
        """Whether any run so far had integer columns."""

    def warn(self, warnings: Iterable[Diagnostic]) -> None:
        for each in warnings:
            self._warned.add((each.message, each.file, each.line))
            self.tell(each)

    def expect(self, total: int) -> None:
        """Sets how many runs the progress bar counts to."""
        if self._bar is None:
            shown = self._config.progress
            hidden = not (bool(sys.stderr and sys.stderr.isatty()) if shown is None else shown)
            self._bar = tqdm(total=total, unit="run", disable=hidden, leave=False, dynamic_ncols=True)
        self._bar.total = total

    def perform(self, runs: Iterable[Run], alone: bool = False) -> Iterator[tuple[int, Row]]:
        """Each run's number and row, exactly once, as they end. Runs that go `alone` get this machine in turn."""
        for number, run in enumerate(runs):
            file = self._folder.file_of(run)
            if (result := self._folder.find(run)) and self._stands(result):
                self.reused += 1
                self._warn_of_release(result)
                yield number, self._row(run, result, file)
                continue
            if not self._pool and not alone:
                self._pool = self._local_pool()
            pool = self._pool or pools.InProcess(self.inputs)
            self._submit(pool, number, run)
            while self._under_way >= pool.slots():
                yield from self._collect(pool)
        while self._pool and self._under_way:
            yield from self._collect(self._pool)

    def adopt(self, run: Run, result: ResultDict) -> Row:
        """Stores a result that was found elsewhere as that of a run."""
        adopted = cast(ResultDict, {"reason": None, **result, **run.labels})
        self._folder.store(file := self._folder.file_of(run), adopted)
        return self._row(run, adopted, file)

    def file_of(self, run: Run) -> str:
        return self._folder.file_of(run)

    def stored(self, file: str) -> ResultDict:
        result: ResultDict = json.loads(self._folder.text(file))
        return result

    def _submit(self, pool: pools.Pool, number: int, run: Run) -> None:
        pool.submit(run, self._start_for(run), lambda answer: self._ended.put((number, run, answer)))
        self._under_way += 1

    def _stands(self, result: ResultDict) -> bool:
        """Whether a stored result is reused. A failure is not, nor a run that was cut short by another time limit."""
        if result["status"] in ("feasible", "no_solution"):
            return result.get("time_limit") == self.inputs.time_limit and result.get("stop") != Stop.SOLVER_ERROR
        return result["status"] != "failed"

    def _warn_of_release(self, result: ResultDict) -> None:
        if not self._outdated and not release.made(result):
            self._outdated = True
            place = f"in {self._config.folder}" if self._config.folder else "from before"
            message = f"an earlier release of clsc made results {place}, which this one may have corrected"
            kept = ", and keeps the old ones in cache/" if self._config.folder else ""
            hint = f"They are reused as they are. --fresh (`fresh=True` in Python) solves them again{kept}."
            self.tell(Diagnostic("warning", message, hint))

    def _local_pool(self) -> pools.Pool:
        jobs = self._config.jobs or max(pools.cores() // (self.inputs.settings.threads or 1), 1)
        jobs = min(jobs, max(self._most - self.reused, 1))
        return pools.Local(self.inputs, jobs) if jobs > 1 else pools.InProcess(self.inputs)

    def _start_for(self, run: Run) -> AnyStart | None:
        """A warm start for a run: the nearest of the latest answers, and before others one from further down."""

        def remoteness(known: tuple[tuple[float, ...], Start]) -> tuple[bool, float]:
            steps = [here - there for here, there in zip(run.place, known[0], strict=True)]
            return min(steps) < 0, sum(map(abs, steps))

        if self.base or not self._starts:
            return self.base or self._config.start
        return min(self._starts, key=remoteness)[1]

    def _collect(self, pool: pools.Pool) -> Iterator[tuple[int, Row]]:
        """A run that has ended, or none after a moment, so that Ctrl-C and a cluster's changes are noticed."""
        try:
            number, run, answer = self._ended.get(timeout=0.5)
        except queue.Empty:
            self._bar.refresh()
            pool.slots()
            return
        self._under_way -= 1
        if isinstance(answer, BaseException):
            raise answer
        release.sign(answer.result)
        self._folder.store(file := self._folder.file_of(run), answer.result)
        self.solved += 1
        if answer.start:
            self._starts.appendleft((run.place, answer.start))
            while len(self._starts) > min(8 + pool.slots(), _MOST_STARTS):
                self._starts.pop()
        yield number, self._row(run, answer.result, file)

    def _row(self, run: Run, result: ResultDict, file: str) -> Row:
        self._bar.update()
        self.integers |= bool(result["size"].get("integers"))
        for each in result["warnings"] if result["status"] in SOLVED else ():
            message, place = each["message"], (each["file"], each["line"])
            if (message, *place) not in self._warned and len(self._warned) < _MOST_WARNINGS:
                self._warned.add((message, *place))
                self.tell(Diagnostic("warning", message, f"First in the run `{run.title}`.", *place, 1))
        return row_of(result, file, self._layouts)

    def stop(self) -> None:
        if self._pool:
            self._pool.close()
            self._pool = None
        if self._bar is not None:
            self._bar.close()

    @contextmanager
    def concluding(self, rows: Callable[[], Sequence[Row]]) -> Iterator[None]:
        """Makes the table when the runs are over, or of what there is when they are cut short."""
        try:
            yield
        except KeyboardInterrupt:
            self._tabulate(rows())
            self.warn(self._table_failure.diagnostics if self._table_failure else ())
            kept = count(self.reused + self.solved, "finished run is", "finished runs are")
            self.tell(f"{kept} kept: the same command resumes" + (", without --fresh" if self._config.fresh else ""))
            raise
        self._tabulate(rows())
        self._folder.keep_only(row.file for row in self.table.rows)
        if self._folder.damaged:
            self.tell(f"{count(self._folder.damaged, 'stored run was', 'stored runs were')} damaged, and solved again")
        if self.reused:
            self.tell(f"took {count(self.reused, 'finished run')} from before, and solved {self.solved:,}")

    def _tabulate(self, rows: Sequence[Row]) -> None:
        self.stop()
        self.table = StudyTable(rows, files=self._config.folder is not None)
        if self._config.folder:
            try:
                self._folder.write_table(self.table.names, self.table, self._config.bom)
            except ClscError as error:
                self._table_failure = error

    def print_json(self, stream: TextIO) -> None:
        """Writes the study as JSON, with one result in memory at a time."""
        stream.write(f'{{"format": {FORMAT}, "runs": [')
        for number, row in enumerate(self.table.rows):
            stream.write((", " if number else "") + self._folder.text(row.file))
        stream.write("]}\n")

    def write_files(self, first: Callable[[], object] = lambda: None) -> None:
        """Calls `first`, and writes each output file. All are tried, and then any failure is raised."""
        paths = files.quickest_first(self._config.outputs)
        files.try_each([first, *(partial(self._write, path) for path in paths)])

    def _write(self, path: Path) -> None:
        if path.suffix.lower() in files.REPORTS:
            runs = [self.stored(row.file) for row in self.table.rows]
            files.write_study({"format": FORMAT, "runs": runs}, path)
        elif path.suffix:
            with atomic_write(path, or_beside=True) as draft, draft.open("w", encoding="utf-8") as stream:
                self.print_json(stream)
        elif self._table_failure:
            raise self._table_failure


@contextmanager
def opened(
    inputs: Inputs,
    config: RunConfig,
    samples: Sequence[Run],
    most: int,
    inspect: Callable[[Compiled], object] = lambda _: None,
) -> Iterator[Study]:
    """A study, ready for at most `most` runs. All that can be refused is refused before the folder is touched.

    `inspect` is given a sample once it is compiled, and may refuse it.
    """

    def on_sample(compiled: Compiled) -> None:
        if config.start:
            config.start.on(compiled.program)
        inspect(compiled)

    config.spare(inputs.files)
    with ExitStack() as stack:
        cluster = None
        if config.scheduler is not None:
            cluster = stack.enter_context(closing(Cluster(config.scheduler, config.jobs, config.tell)))
        warnings, fingerprints = inputs.dry_run(samples, on_sample), inputs.fingerprints()
        if cluster:
            cluster.load(inputs)
        place = stack.enter_context(
            folder.named(config.folder, fingerprints) if config.folder else folder.unnamed(fingerprints, samples, most)
        )
        if config.fresh:
            place.retire()
        study = Study(inputs, config, place, cluster, most)
        stack.callback(study.stop)
        study.warn(warnings)
        if place.changed:
            config.tell(f"{listing(place.changed)} changed since the runs in {place.path}, so those are set aside")
        yield study
