"""The network method's parts for a problem, so that tests can look at bounds before anything clamps them."""

from functools import cache
from unittest import mock

import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.methods import dispatch
from clsc.backends.methods.network.formulation.explicit import explicit
from clsc.backends.methods.network.formulation.strengthening import recognise, strengthened
from clsc.backends.methods.network.relaxation.flow_covers import FlowCovers
from clsc.backends.methods.network.relaxation.standard_form import standard_form
from clsc.backends.methods.network.search.nodes import NodeSolver
from clsc.backends.methods.network.search.sites import Sites
from clsc.backends.search.verified_mip import solve_mip
from clsc.backends.settings import Settings
from clsc.backends.solvers.selection import context_for
from tests.backends.methods.network.families import FAMILIES
from tests.support import parse


def context(**settings):
    return context_for(Settings(**{"gap": 0, "seed": 1} | settings), Clock(None))


def tasks_of(problem):
    """The task of each stage, as methods get it, with HiGHS's own result for it."""
    solved, solve = [], dispatch.solve

    def record(task, given):
        solved.append((task, (best := solve(task, given)).result()))
        return best

    with mock.patch.object(dispatch, "solve", record):
        assert problem.solve(method="exact", gap=0).status == "optimal"
    return solved


def network_of(problem):
    return strengthened(recognise(tasks_of(problem)[0][0]), context())


def network(text):
    return network_of(parse(text).compile())


def relaxed_value(found):
    """That of the linear relaxation, with every variable upper bound."""
    milp = explicit(found, np.arange(len(found.design))).milp
    milp.integer[:] = False
    return solve_mip(milp, context()).bound


def solver_for(network):
    form = standard_form(network)
    return form, NodeSolver(form, Sites.of(network, form), FlowCovers(form), np.zeros(1, np.int64))


@cache
def case(family, seed):
    """The last stage's task, its optimum by HiGHS alone, its network, and an optimal point of that."""
    task, exact = tasks_of(FAMILIES[family](seed))[-1]
    network = strengthened(recognise(task), context())
    point = solve_mip(network.milp, context()).point
    # Any gate may be open that has a member open, and the variable upper bounds count on it.
    point[network.gate_columns] = np.minimum(network.members @ point, 1)
    return task, task.milp.value(exact.point), network, point
