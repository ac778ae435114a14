"""`python -m benchmarks.network_tables FAMILY SIZE FOLDER [SEED]`: writes the tables of a closed-loop network.

The places are real, and every other number is invented. It needs the extra `clsc[us]`.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

from clsc.models.us_networks import APPLIANCES, COPIERS, SEED, Family, Network

# Black mass from a ton; $ a ton of it, refined and exported; the yearly growth of what is spent.
CHEMISTRIES = {"NMC": (0.42, 2600, 1400, 1.12), "LFP": (0.38, 1500, 900, 1.3), "NCA": (0.45, 2800, 1500, 1.05)}


def _batteries(network: Network, shredders: int, refineries: int, years: int) -> None:
    about, add = network.about, network.add
    T = range(1, years + 1)

    def spent() -> Iterable[Sequence[object]]:
        for k, residents in network.residents.items():
            usual = 1e-4 * residents * about(1, 0.6)
            for b, (*_, growth) in CHEMISTRIES.items():
                yield from ([k, b, t, about(usual * growth**t, 0.15)] for t in T)

    add("chemistries", "chemistry mass worth export", ([b, *row[:3]] for b, row in CHEMISTRIES.items()))
    add("years", "year discount", ([t, round(0.94 ** (t - 1), 4)] for t in T))
    add("spent", "market chemistry year tons", spent())
    add("shredders", "site building running", ([d, about(6e6), about(9e5)] for d in network.sites("d", shredders)))
    add("refineries", "site building running", ([r, about(2.4e7), about(3e6)] for r in network.sites("r", refineries)))


BATTERIES = Family(
    _batteries,
    {"tiny": (20, 10, 4, 3), "small": (80, 25, 8, 6), "medium": (300, 60, 20, 8), "large": (880, 100, 30, 10)},
)
GENERATED = {"appliances": APPLIANCES, "batteries": BATTERIES, "copiers": COPIERS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=GENERATED)
    parser.add_argument("size", choices=APPLIANCES.sizes)
    parser.add_argument("folder", type=Path)
    parser.add_argument("seed", type=int, nargs="?", default=SEED)
    options = parser.parse_args()
    GENERATED[options.family].write(options.size, options.folder, options.seed)


if __name__ == "__main__":
    main()
