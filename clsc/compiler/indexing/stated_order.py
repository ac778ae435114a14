"""An ordered categorical, or a polars Enum, gives the set that it fills the order of its categories."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from clsc.compiler.indexing.members import Members, Root
from clsc.compiler.indexing.origins import Origin
from clsc.dsl.diagnostics import Log


def in_stated_order(root: Root, columns: Iterable[tuple[Members, Origin, int]], log: Log) -> Root:
    """`columns` filled the root, each with its origin and position. Where they disagree, the first decides.

    Members that are no category keep their places.
    """
    for column, origin, position in reversed(list(columns)):
        if column.root.stated is None:
            continue
        codes = root.find(column.root.stated)
        codes = pd.unique(codes[codes >= 0])
        places = np.sort(codes)
        if (codes == places).all():
            continue
        if root.integer:
            message = (
                f"the categories have an order of their own, but the integers of {root.title} are in numeric order"
            )
            log.note(origin.error_at(0, position, message, "To keep that order, make them words, such as `m10`."))
        else:
            labels = root.labels.copy()
            labels[places] = root.labels[codes]
            root = Root(labels, root.name, root.bases)
    return root
