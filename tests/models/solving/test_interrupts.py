"""Ctrl-C inside HiGHS, on a market split problem, which it cannot solve in the time allowed."""

import os
import signal
import threading

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from railplan.models.solving.highs import Highs

WEIGHTS = np.random.default_rng(0).integers(100, size=(6, 50)).tolist()


def in_pyomo(deadline):
    model = pyo.ConcreteModel()
    model.x, model.rules = pyo.Var(range(50), domain=pyo.Binary), pyo.ConstraintList()
    for row in WEIGHTS:
        model.rules.add(sum(weight * model.x[k] for k, weight in enumerate(row)) == sum(row) // 2)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    solve_model(model, deadline)


def in_highs(deadline):
    solver = Highs()
    chosen = solver.addBinaries(50)
    for row in WEIGHTS:
        solver.addConstr(solver.qsum(weight * chosen[k] for k, weight in enumerate(row)) == sum(row) // 2)
    solver.run_until(deadline)


@pytest.mark.parametrize("solve", [in_pyomo, in_highs])
def test_ctrl_c_stops_the_search_and_reaches_the_caller(solve, monkeypatch):
    def run_and_interrupt(solver):
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        return run(solver)

    run, deadline = highspy.Highs.run, Deadline(60)
    monkeypatch.setattr(highspy.Highs, "run", run_and_interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(deadline)
        assert not deadline.passed() and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
