"""The network method's parts for a problem, so that tests can look at bounds before anything clamps them."""

from functools import cache
from unittest import mock

import numpy as np
import pytest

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


def unsolved_network(problem):
    """The last stage's task and its network. Only the stages before that one are solved."""
    solve, last = dispatch.solve, len(problem._compiled.program.stages) - 1

    def stop_at_last(task, given):
        if task.stage == last:
            raise _Reached(task)
        return solve(task, given)

    with mock.patch.object(dispatch, "solve", stop_at_last), pytest.raises(_Reached) as reached:
        problem.solve(method="exact", gap=0)
    (task,) = reached.value.args
    return task, strengthened(recognise(task), context())


class _Reached(BaseException):
    """Ends a solve. It is no `Exception`, which would be taken for a method's failure."""


@cache
def strengthened_optimum(family, seed):
    """The last stage's task, its optimum by HiGHS alone, its network, and HiGHS's result for that."""
    task, exact = tasks_of(FAMILIES[family](seed))[-1]
    network = strengthened(recognise(task), context())
    reduction = explicit(network, np.arange(len(network.design)))
    return task, task.milp.value(exact.point), network, reduction.invert(solve_mip(reduction.milp, context()))


@cache
def case(family, seed):
    """The same, with an optimal point of the network in place of the result."""
    task, optimum, network, found = strengthened_optimum(family, seed)
    point = network.reduction.forward(found.point).copy()
    # Any gate may be open that has a member open, and the variable upper bounds count on it.
    point[network.gate_columns] = np.minimum(network.members @ point, 1)
    return task, optimum, network, point
