"""Times the explanation of twenty faults planted in the bundled models. Run it on an idle machine."""

from __future__ import annotations

import time

from tests.backends.diagnosis.planted import FAULTS, planted


def main() -> None:
    print("| model | faults | largest conflict | all minimal | relaxation proved smallest | slowest, s |")
    print("|---|--:|--:|---|--:|--:|")
    planted(6).solve()
    for name in dict.fromkeys(each[0] for each in FAULTS):
        results, seconds = [], []
        for seed in (seed for seed, each in enumerate(FAULTS) if each[0] == name):
            started = time.perf_counter()
            results.append(planted(seed).solve().to_dict())
            seconds.append(time.perf_counter() - started)
        minimal = "yes" if all(each["conflict_minimal"] for each in results) else "no"
        proved = sum(bool(each.get("relaxation_minimal")) for each in results)
        largest = max(len(each["conflict"]) for each in results)
        print(f"| {name} | {len(results)} | {largest} | {minimal} | {proved} | {max(seconds):.1f} |", flush=True)


if __name__ == "__main__":
    main()
