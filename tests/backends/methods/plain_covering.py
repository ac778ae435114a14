"""The greedy heuristics of Sas (2013), section 3.4.1, on Python's sets. It shares no code with the methods.

Where a step is random, or the text leaves its order open, a function gives all that can come of it.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import combinations


@dataclass
class Plain:
    """Open the fewest sites that cover `target` of the weight. An answer is a frozenset of sites."""

    reach: list[set[int]]
    weight: list[int]
    target: int

    def __post_init__(self):
        self.covered, self.swapped, self.built = cache(self.covered), cache(self.swapped), cache(self.built)

    def points(self, sites):
        return set().union(*(self.reach[site] for site in sites))

    def covered(self, sites):
        return sum(self.weight[point] for point in self.points(sites))

    def shut(self, sites):
        return [site for site in range(len(self.reach)) if site not in sites]

    def rank(self, sites):
        return len(sites), -self.covered(sites)

    def fitness(self, site, sites, divided):
        counts = [(self.weight[point], sum(point in self.reach[each] for each in sites)) for point in self.reach[site]]
        return sum(weight / (count if divided else 1) for weight, count in counts if count)

    def built(self, sites, restriction, random_selection, fitness=None):
        """The chance of each answer. A pick that is not random goes by the gain, or by fitness 0 or 1."""
        if self.covered(sites) >= self.target:
            return Counter({sites: 1.0})
        gains = {site: self.covered(sites | {site}) - self.covered(sites) for site in self.shut(sites)}
        listed = [site for site, gain in gains.items() if gain > 0 and gain >= restriction * max(gains.values())]
        if fitness is None:
            best = [max(listed, key=gains.get)]
        else:
            most = max(self.fitness(site, sites, fitness) for site in listed)
            best = [site for site in listed if self.fitness(site, sites, fitness) == most]
        chances = Counter()
        for site in listed:
            chance = random_selection / len(listed) + (1 - random_selection) * (site in best) / len(best)
            if chance:
                for answer, share in self.built(sites | {site}, restriction, random_selection, fitness).items():
                    chances[answer] += chance * share
        return chances

    def swapped(self, sites):
        """Where it can end if one site after another moves to its best place."""
        moved = set()
        for site in sites:
            places = [sites - {site} | {other} for other in self.shut(sites)]
            most = max(map(self.covered, places))
            moved |= {place for place in places if self.covered(place) == most > self.covered(sites)}
        return set().union(*map(self.swapped, moved)) if moved else {sites}

    def pruned(self, sites):
        """The site that is missed least is closed, for as long as the target holds."""
        fewer = max((sites - {site} for site in sites), key=self.covered)
        return self.pruned(fewer) if self.covered(fewer) >= self.target else sites

    def inferior(self, sites):
        return {
            site
            for site in sites
            if any(self.reach[site] <= self.points(sites - {site} | {other}) for other in self.shut(sites))
        }

    def completed(self, sites, *rule):
        chances = Counter()
        for answer, chance in self.built(frozenset(sites), *rule).items():
            chances[self.pruned(answer)] += chance
        return chances

    def grasp(self, restriction):
        return {self.pruned(end) for built in self.built(frozenset(), restriction, 1) for end in self.swapped(built)}

    def meta_raps(self, restriction, random_selection, search_magnitude):
        """The chance of each answer, with one improvement."""
        chances, rule = Counter(), (restriction, random_selection)
        for first, chance in self.completed((), *rule).items():
            parts = list(combinations(first, int((1 - search_magnitude) * len(first))))
            for kept in parts:
                for second, share in self.completed(kept, *rule).items():
                    chances[min(first, second, key=self.rank)] += chance * share / len(parts)
        return chances

    def iteg(self, best, restriction, share):
        """With no random pick, and no random removal."""
        answers = set()
        for fitness in (0, 1):
            for kept in combinations(best, int(share * len(best))):
                for first in self.completed(kept, restriction, 0, fitness):
                    answers.update(self.completed(first - self.inferior(first), restriction, 0, fitness))
        return answers
