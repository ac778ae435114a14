"""A site is dominated if another covers all of its points and costs no more."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.backends.methods.jit import kernel


@kernel("void(i8[::1], u4[::1], i8[::1], u4[::1], f8[::1], i8[::1], i8[::1], i8, i8, i8[::1])")
def find_betters(
    starts: Any,
    points: Any,
    point_starts: Any,
    sites: Any,
    cost: Any,
    better: Any,
    seen: Any,
    first: int,
    stride: int,
    halt: Any,
) -> None:
    """Set `better` for every `stride`th site that has one. Of sites that are alike, the first is best."""
    for site in range(first, len(cost), stride):
        size = starts[site + 1] - starts[site]
        if halt[0]:
            return
        if size == 0:
            continue
        rarest = np.int64(points[starts[site]])
        for entry in range(starts[site], starts[site + 1]):
            point = np.int64(points[entry])
            seen[point] = site
            if point_starts[point + 1] - point_starts[point] < point_starts[rarest + 1] - point_starts[rarest]:
                rarest = point
        for entry in range(point_starts[rarest], point_starts[rarest + 1]):
            rival = np.int64(sites[entry])
            spare = starts[rival + 1] - starts[rival] - size
            if spare < 0 or cost[rival] > cost[site] or (spare == 0 and cost[rival] == cost[site] and rival >= site):
                continue
            for other in range(starts[rival], starts[rival + 1]):
                spare -= seen[points[other]] != site
                if spare < 0:
                    break
            if spare >= 0:
                better[site] = rival
                break
