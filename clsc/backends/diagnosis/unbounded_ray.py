"""An unbounded ray: the variables of the shortest direction along which every row holds and the objective improves."""

from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.task import Context, Task
from clsc.backends.diagnosis import formatting
from clsc.backends.diagnosis.system import nonnegative_lp
from clsc.backends.search import scaling
from clsc.compiler.program.program import block_at
from clsc.compiler.reformulations.linearisation import Linearisation

_MOST_ENTRIES = 1000


def find(task: Task, context: Context) -> list[dict[str, Any]]:
    milp, program = task.milp, task.program
    if program.nonlinear is not None:
        form = Linearisation(milp, program, gridded=bool(program.nonlinear.grids))
        assembly = form.over(form.bounds.box, 0)
        milp = scaling.scaled(assembly.milp(), assembly.program()).milp
    rising, falling = np.flatnonzero(milp.upper == np.inf), np.flatnonzero(milp.lower == -np.inf)
    columns, signs = np.append(rising, falling), np.append(np.ones(len(rising)), -np.ones(len(falling)))
    cost = milp.cost[columns] / np.abs(milp.cost[columns]).max(initial=1e-300)
    cost /= np.clip(np.abs(cost[cost != 0]).min(initial=1.0) * 1e6, 1e-12, 1.0)
    rows = scipy.sparse.vstack([milp.matrix[:, columns], scipy.sparse.csr_array(cost[None, :])], format="csr")
    lower = np.append(np.where(np.isfinite(milp.row_lower), 0.0, -np.inf), -np.inf)
    upper = np.append(np.where(np.isfinite(milp.row_upper), 0.0, np.inf), -np.abs(cost).max(initial=1.0))
    cone = nonnegative_lp(rows @ scipy.sparse.diags_array(signs), lower, upper, np.ones(len(columns)))
    ray = context.solve(cone).point
    if ray is None:
        return []
    found = []
    moving = np.flatnonzero((ray > 1e-9 * min(ray.max(), 1.0)) & (columns < len(task.milp.lower)))
    for place in moving[np.argsort(-ray[moving], kind="stable")][:_MOST_ENTRIES]:
        block, offset = block_at(program.columns, int(columns[place]))
        if not block.internal:
            found.append(formatting.place_of(block, np.array([offset]))[0] | {"direction": int(signs[place])})
    return found
