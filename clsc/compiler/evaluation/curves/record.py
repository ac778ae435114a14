"""What evaluation has seen of a model's curves, for their ranges and for reports."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from clsc.common.arrays import Integers
from clsc.compiler.indexing.keys import Keys
from clsc.dsl.source import Span


@dataclass
class CurveRecord:
    """The columns of the curves of variables."""

    columns: dict[Hashable, list[tuple[Keys, Integers]]] = field(default_factory=dict)
    """For the form of each curve: some of its keys, and the column that it has at each."""
    weightless: dict[Span, list[Integers]] = field(default_factory=dict)
    """For an expression in the text: columns of its terms that may have left no coefficient in the program."""
    in_use: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    """The columns of those that a row or a stage uses. It is set once all of these are evaluated."""
