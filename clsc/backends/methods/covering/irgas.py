"""The methods `greedy` and `irgas`: the heuristics for covering of Sas (2013), sections 3.4 and 3.5."""

import math
import numbers
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from clsc.backends.methods.covering.construction import Answer, Builder, Rule, better
from clsc.backends.methods.covering.greedy_repair import repaired
from clsc.backends.methods.covering.regions import ByRegion
from clsc.backends.methods.covering.searching import CoverSearch
from clsc.backends.methods.covering.variants import Grasp, Iteg, Iterated, MetaRaps, Substituting
from clsc.backends.methods.heuristic import HeuristicMethod
from clsc.backends.methods.threads import STREAMS
from clsc.dsl.diagnostics import listing, nearest, usage_error

_VARIANTS: dict[str, type[Iterated | ByRegion]] = {
    "irgas": Substituting,
    "grasp": Grasp,
    "meta_raps": MetaRaps,
    "iteg": Iteg,
    "by_region": ByRegion,
}
_LEAST_COUNTS = {"iterations": 1, "improvements": 0, "regions": 1}
_BATCH = 10
"""The streams share their best answer after this many iterations each."""


class _Constructive(CoverSearch):
    def _builders(self) -> list[Builder]:
        threads = self.threads
        if not self.cover.matrix.nnz or not threads.load(f"{__package__}.irgas_kernels"):
            return []
        return [Builder(self.cover, stream, threads.halt) for stream in threads.streams]


class _GreedySearch(_Constructive):
    cut_short = "before it had finished, and plain greedy adding gave the answer"

    def _search(self) -> Iterator[None]:
        for builder in self._builders()[:1]:
            build = partial(builder.build, Rule(swap_always=True, swap_at_end=True))
            (answer,) = self.threads.run([build], partial(self.relax, 2000))
            if not self.threads.halt[0]:
                self.cut_short = ""
            self.offer(repaired(self.cover, answer.chosen))
            yield


class _IrgasSearch(_Constructive):
    def _search(self) -> Iterator[None]:
        variant = self.options.configured()
        if builders := self._builders():
            if isinstance(variant, ByRegion):
                yield from self._by_region(variant, builders[0])
            else:
                yield from self._iterated(variant, builders)

    def _iterated(self, variant: Iterated, builders: list[Builder]) -> Iterator[None]:
        def chain(builder: Builder, best: Answer, times: int) -> Answer:
            for _ in range(times):
                best = better(best, variant.iterate(builder, best.chosen))
                if self.threads.halt[0]:
                    break
            return best

        wanted, leader = variant.iterations, Answer((math.inf,), np.zeros(len(self.best), bool))
        if self.task.start is not None:
            leader = Answer(self.rank, self.best)
        # Meta-RaPS has few and long iterations, so the bound gets more steps beside each batch.
        steps = 1000 if isinstance(variant, MetaRaps) else 50
        while self.done < wanted and not self.threads.stopped:
            batch = min(wanted - self.done, _BATCH * STREAMS)
            jobs = [
                partial(chain, builder, leader, len(range(stream, batch, STREAMS)))
                for stream, builder in enumerate(builders)
            ]
            answers = self.threads.run(jobs, partial(self.relax, steps) if self.done < 1000 else None)
            leader = min(answers, key=lambda answer: answer.rank)
            self.offer(repaired(self.cover, leader.chosen))
            self.done += 0 if self.threads.halt[0] else batch
            self.cut_short = f"after {self.done:,} of its {wanted:,} iterations" if self.done < wanted else ""
            yield

    def _by_region(self, variant: ByRegion, builder: Builder) -> Iterator[None]:
        self.threads.run([partial(self.relax, 2000, 0.2)])
        self.cut_short = "before it had solved a region"
        yield
        chosen, unfinished = variant.solve(self.cover, self.context)
        self.cut_short = f"before the solver had finished {unfinished:,} of its regions" if unfinished else ""
        # The required points may have taken the regions past a budget, which the kernel does not mend.
        kept = repaired(self.cover, chosen) if self.cover.rank(chosen)[0] else chosen
        (answer,) = self.threads.run([partial(builder.build, Rule(swap_at_end=True), kept)])
        self.offer(repaired(self.cover, answer.chosen))
        yield


class Greedy(HeuristicMethod):
    """Greedy adding with substitution (Sas 2013, section 3.4.1)."""

    heuristic = _GreedySearch


@dataclass(frozen=True)
class Irgas(HeuristicMethod):
    """Iterated randomised greedy adding with substitution, or a variant that Sas (2013) compares with it.

    An option that is left out has the variant's own default.
    """

    heuristic = _IrgasSearch
    variant: str = "irgas"
    iterations: int | None = None
    restriction: float | None = None
    random_selection: float | None = None
    random_removal: float | None = None
    restore_low: float | None = None
    restore_high: float | None = None
    local_improvement: bool | None = None
    improvements: int | None = None
    search_magnitude: float | None = None
    regions: int | None = None

    def __post_init__(self) -> None:
        self.configured()

    def configured(self) -> Iterated | ByRegion:
        """The variant with its options, which are checked."""
        if not isinstance(self.variant, str) or self.variant not in _VARIANTS:
            hint = nearest(str(self.variant), _VARIANTS) or f"Use {_either(list(_VARIANTS))}."
            raise usage_error(f"`irgas` has no variant `{self.variant}`", hint)
        given = {name: value for name, value in vars(self).items() if name != "variant" and value is not None}
        for name, value in given.items():
            owners = [each for each, kind in _VARIANTS.items() if name in [field.name for field in fields(kind)]]
            if self.variant not in owners:
                hint = f"It belongs to the variant {_either(owners)}."
                raise usage_error(f"the variant `{self.variant}` has no option `{name}`", hint)
            _check(name, value)
        variant = _VARIANTS[self.variant](**given)
        if isinstance(variant, Substituting | Iteg) and variant.restore_low > variant.restore_high:
            raise usage_error(f"`restore_low` ({variant.restore_low}) is above `restore_high` ({variant.restore_high})")
        return variant


def _either(names: list[str]) -> str:
    return listing([f"`{name}`" for name in names], "or")


def _check(name: str, value: Any) -> None:
    number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else -1.0
    if name == "local_improvement":
        if not isinstance(value, bool | np.bool_):
            raise usage_error(f"`{name}` must be true or false, not {value!r}")
    elif name in _LEAST_COUNTS:
        if not isinstance(value, numbers.Integral) or number < _LEAST_COUNTS[name]:
            raise usage_error(f"`{name}` must be a whole number, {_LEAST_COUNTS[name]} or more, not {value!r}")
    elif name == "random_removal" and not 0 <= number < 0.5:
        hint = "From 0.5 on, sites are removed as fast as they are added."
        raise usage_error(f"`random_removal` must be 0 or more, and under 0.5, not {value!r}", hint)
    elif not 0 <= number <= 1:
        raise usage_error(f"`{name}` must be a fraction from 0 to 1, not {value!r}", "For 75%, pass 0.75.")
