"""`python -m benchmarks.peers.pooling_in_scip FORM FOLDER GAP LIMIT`: a pooling instance in SCIP. It uses no clsc.

FORM is `p` or `pq`. The variables, bounds and rows are those of the .clsc file of that name.
"""

from __future__ import annotations

import csv
import json
import sys
from pathlib import Path
from typing import Any

from pyscipopt import Model, quicksum

Table = dict[Any, dict[str, float]]


def read(folder: Path, name: str, *keys: str) -> Table:
    with (folder / f"{name}.csv").open(encoding="utf-8") as file:
        return {
            tuple(row[key] for key in keys) if keys[1:] else row[keys[0]]: {
                column: float(text) for column, text in row.items() if column not in keys and text
            }
            for row in csv.DictReader(file)
        }


def pooling(form: str, folder: Path) -> Model:
    inputs, pools, outputs = (read(folder, *each) for each in (("inputs", "i"), ("pools", "l"), ("outputs", "j")))
    feeds, draws, direct = (read(folder, name, *name) for name in ("il", "lj", "ij"))
    specs, limits = read(folder, "specs", "k"), read(folder, "limits", "j", "k")
    quality = {key: row["quality"] for key, row in read(folder, "quality", "i", "k").items()}
    model = Model()
    y = {key: model.addVar(ub=row["u2"]) for key, row in draws.items()}
    z = {key: model.addVar(ub=row["u3"]) for key, row in direct.items()}
    drawn = {pool: quicksum(y[key] for key in y if key[0] == pool) for pool in pools}
    content = {(j, k): quicksum(quality[i, k] * z[i, to] for i, to in z if to == j) for j in outputs for k in specs}
    if form == "p":
        x = {key: model.addVar() for key in feeds}
        for pool in pools:
            sources = [i for i, to in feeds if to == pool]
            model.addCons(quicksum(x[i, pool] for i in sources) == drawn[pool])
            for i in sources:
                if feeds[i, pool]["share"] < 1:
                    model.addCons(x[i, pool] <= feeds[i, pool]["share"] * drawn[pool])
            for k in specs:
                p = model.addVar(lb=min(quality[i, k] for i in sources), ub=max(quality[i, k] for i in sources))
                model.addCons(quicksum(quality[i, k] * x[i, pool] for i in sources) == p * drawn[pool])
                for j in (to for origin, to in y if origin == pool):
                    content[j, k] += p * y[pool, j]
    else:
        q = {key: model.addVar(ub=row["share"]) for key, row in feeds.items()}
        v = {(i, pool, j): model.addVar() for i, pool in feeds for origin, j in y if origin == pool}
        x = {key: quicksum(v[path] for path in v if path[:2] == key) for key in feeds}
        for (i, pool, j), path in v.items():
            model.addCons(path == q[i, pool] * y[pool, j])
            for k in specs:
                content[j, k] += quality[i, k] * path
        for pool in pools:
            model.addCons(quicksum(q[key] for key in q if key[1] == pool) == 1)
        for key in y:
            model.addCons(quicksum(v[path] for path in v if path[1:] == key) == y[key])
        for i, pool in feeds:
            model.addCons(x[i, pool] <= pools[pool]["size"] * q[i, pool])
    for pool, row in pools.items():
        model.addCons(drawn[pool] <= row["size"])
    for i, row in inputs.items():
        used = quicksum(flows[key] for flows in (x, z) for key in flows if key[0] == i)
        model.addCons(row["ilo"] <= (used <= row["ihi"]))
    for j, row in outputs.items():
        out = quicksum(flows[key] for flows in (y, z) for key in flows if key[1] == j)
        model.addCons(row["jlo"] <= (out <= row["jhi"]))
        for k in specs:
            for name, sign in (("qhi", 1), ("qlo", -1)):
                if name in limits.get((j, k), {}):
                    model.addCons(sign * (content[j, k] - limits[j, k][name] * out) <= 0)
    priced = ((x, feeds, "c1"), (y, draws, "c2"), (z, direct, "c3"))
    model.setObjective(quicksum(table[key][cost] * flows[key] for flows, table, cost in priced for key in flows))
    return model


def main() -> None:
    form, folder, gap, limit = sys.argv[1:]
    model = pooling(form, Path(folder))
    model.hideOutput()
    model.setParams({"limits/gap": float(gap), "limits/time": float(limit)})
    model.optimize()
    print(json.dumps({"objective": model.getObjVal(), "gap": model.getGap()}))


if __name__ == "__main__":
    main()
