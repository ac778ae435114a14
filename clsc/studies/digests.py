"""The SHA-256 digests that name a study's files. The texts that they hash are part of the stored format.

Those texts look like a `repr`, but are spelt out here so that the classes are free to change. One changed character
orphans every stored run, so a new field may go into a text only where it differs from its default.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

from clsc.backends.settings import Settings
from clsc.studies.runs import Run


def of_value(value: Any) -> str:
    """For text, numbers and plain containers of them."""
    return _hash(ascii(value))


def of_settings(settings: Settings) -> str:
    """Time and threads are left out: a run that was proved needs no more of either."""
    return _hash(
        f"Settings(time_limit=None, gap={settings.gap!a}, method={settings.method!a}, solver={settings.solver!a}, "
        f"options={dict(sorted(settings.options.items()))!a}, threads=None, seed={settings.seed!a})"
    )


def of_run(inputs: str, run: Run) -> str:
    """`inputs` is the digest of what all runs share."""
    part = run.subproblem
    which = "" if part is None else f", {part.problem.value!a}, {part.position!a}, {part.label!a}, {part.design!a}"
    return _hash(f"({inputs!a}, {run.scenario!a}, {run.changes!a}, {_aim(run)}{which}{_probe(run)})")


def of_study(fingerprints: dict[str, str], samples: Sequence[Run], most: int) -> str:
    runs = (
        f"Run(title={run.title!a}, scenario={run.scenario!a}, changes={run.changes!a}, aim={_aim(run)}, "
        f"labels={run.labels!a}, place={run.place!a}{_probe(run)})"
        for run in samples
    )
    return _hash(f"({fingerprints!a}, ([{', '.join(runs)}], {most!a}))")


def _aim(run: Run) -> str:
    return "None" if run.aim is None else f"Aim(stages={run.aim.stages!a}, limits={run.aim.limits!a})"


def _probe(run: Run) -> str:
    probe = run.probe
    return "" if probe is None else f", {(probe.forced, probe.kept, probe.avoided, probe.distance)!a}"


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
