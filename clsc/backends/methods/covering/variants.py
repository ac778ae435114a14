"""One iteration of each randomised greedy heuristic that Sas (2013) compares, in sections 3.4.1 and 3.4.2."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from clsc.backends.methods.covering.construction import Answer, Builder, Rule, better
from clsc.backends.methods.covering.problem import Cover
from clsc.common.arrays import Flags


@dataclass(frozen=True)
class Iterated(ABC):
    """A variant that repeats a construction and an improvement. Its fields are its options, with their defaults."""

    iterations: int = 1000
    restriction: float = 0.9

    @abstractmethod
    def iterate(self, builder: Builder, best: Flags) -> Answer: ...


@dataclass(frozen=True)
class Grasp(Iterated):
    """GRASP: from nothing, add candidates at random, and then swap."""

    def iterate(self, builder: Builder, best: Flags) -> Answer:
        return builder.build(Rule(self.restriction, random_selection=1, swap_at_end=True))


@dataclass(frozen=True)
class MetaRaps(Iterated):
    """Meta-RaPS: from nothing, add the best site or a random candidate; then rebuild random parts of that answer."""

    iterations: int = 50
    random_selection: float = 0.25
    improvements: int = 200
    search_magnitude: float = 0.3

    def iterate(self, builder: Builder, best: Flags) -> Answer:
        rule = Rule(self.restriction, self.random_selection)
        answer = builder.build(rule)
        for _ in range(self.improvements):
            if builder.halt[0]:
                break
            kept = random_part(answer.chosen, 1 - self.search_magnitude, builder.random)
            answer = better(answer, builder.build(rule, kept))
        return answer


@dataclass(frozen=True)
class _Restoring(Iterated):
    """A variant that starts from a part of the best answer, and picks sites by fitness."""

    random_selection: float = 0.15
    random_removal: float = 0.10
    restore_low: float = 0.70
    restore_high: float = 0.90

    def _start(self, best: Flags, random: np.random.Generator) -> tuple[Rule, Flags]:
        kept = random_part(best, random.uniform(self.restore_low, self.restore_high), random)
        return Rule(self.restriction, self.random_selection, int(random.integers(2)), self.random_removal), kept


@dataclass(frozen=True)
class Iteg(_Restoring):
    """ITEG: complete a part of the best answer, close its inferior sites, and complete it again."""

    def iterate(self, builder: Builder, best: Flags) -> Answer:
        rule, kept = self._start(best, builder.random)
        chosen = builder.build(rule, kept).chosen
        return builder.build(rule, chosen & ~inferior(builder.cover, chosen))


@dataclass(frozen=True)
class Substituting(_Restoring):
    """IRGAS itself (Figure 3.2). The defaults are "IRGAS 2" of Table 3.9."""

    iterations: int = 5000
    restriction: float = 0.75
    local_improvement: bool = True

    def iterate(self, builder: Builder, best: Flags) -> Answer:
        rule, kept = self._start(best, builder.random)
        return builder.build(rule._replace(swap_overlapping=self.local_improvement, swap_at_end=True), kept)


def random_part(chosen: Flags, share: float, random: np.random.Generator) -> Flags:
    """That share of the sites, rounded down."""
    sites, part = np.flatnonzero(chosen), np.zeros(len(chosen), bool)
    part[random.permutation(sites)[: int(share * len(sites))]] = True
    return part


def inferior(cover: Cover, chosen: Flags) -> Flags:
    """The open sites that would be redundant if one more site were opened."""
    sites, alone = np.flatnonzero(chosen), np.flatnonzero(cover.counts(chosen) == 1)
    own = cover.by_site[sites][:, alone]
    shared = (own @ cover.matrix[alone]).tocoo()
    replaced = (shared.data == np.diff(own.indptr)[shared.row]) & ~chosen[shared.col]
    found = np.zeros(len(chosen), bool)
    found[sites[shared.row[replaced]]] = True
    return found
