"""The engine by itself, on a network that no corridor gives: two opposing trains share one track."""

from itertools import product

import numpy as np
import pytest

from railplan.models.events.feasibility import Conflict, time_bounds
from railplan.models.events.network import Rule, arcs, joined
from railplan.models.events.objective import Costs, Objective, batched
from railplan.models.events.timing import Timing
from railplan.models.solving.budget import Budget, Deadline

UP_LEAVES, UP_ARRIVES, DOWN_LEAVES, DOWN_ARRIVES, MIDNIGHT = range(5)


def single_track(down_leaves_by):
    return joined(
        arcs(
            [Rule.WINDOW, Rule.RUN, Rule.WINDOW, Rule.RUN],
            tail=[MIDNIGHT, UP_LEAVES, MIDNIGHT, DOWN_LEAVES],
            head=range(4),
            least=[0, 600, 0, 600],
            most=[0, 600, down_leaves_by, 600],
        ),
        arcs(Rule.OPPOSING, [UP_ARRIVES], DOWN_LEAVES, 60),
    )


def test_time_bounds_follow_the_longest_paths():
    earliest, latest = time_bounds(single_track(900), MIDNIGHT)
    assert (earliest.tolist(), latest.tolist()) == ([0, 600, 660, 1260, 0], [0, 600, 900, 1500, 0])


def test_a_conflict_names_arcs_that_are_too_tight_together():
    network = single_track(650)
    conflict = time_bounds(network, MIDNIGHT)
    assert isinstance(conflict, Conflict)
    assert network.least[conflict.at_least].sum() - network.most[conflict.at_most].sum() == 10


def test_the_second_train_leaves_as_late_as_it_may_to_escape_the_first_ones_delay():
    """On one day in two the up train is 300 s late. The down train can absorb 240 s of that."""
    journey, delay, free = np.array([-1.0, 1, -1, 1, 0]), np.array([0.0, 0, 0, 1]), np.zeros(4)
    costs = Costs(np.array([0, 0, 1, 1]), journey, delay, np.zeros(4, bool), free, free, np.zeros(5, np.int64))
    timing = Timing(costs, batched(np.array([[0, 600, 0, 600], [300, 600, 0, 600]]), np.array([0.5, 0.5])))
    network = single_track(900)
    timed = timing.optimise(network, np.arange(4), np.zeros(5, np.int64), Budget(1, Deadline(None)), prove=True)
    assert timed.at[DOWN_LEAVES] == 900
    assert timed.objective == timing.bound(network, timed) == pytest.approx(1200 + 0.5 * 60)


@pytest.mark.parametrize("step", [1, 4, 30])
def test_the_tie_graph_prices_every_set_of_events_that_could_move_a_step(step):
    random, network = np.random.default_rng(step), single_track(900)
    weights = random.random((3, 4))
    costs = Costs(np.array([0, 0, 1, 1]), np.zeros(5), weights[0], np.zeros(4, bool), *weights[1:], np.arange(5) * 300)
    need = np.array([0, 600, 0, 600]) + random.integers(-2, 3, (50, 4)) * random.integers(step + 1, size=(50, 4))
    objective = Objective(costs, batched(need, np.full(50, 0.02)), network, np.arange(4))
    at = np.array([0, 601, 662, 1262, 0])
    ties = objective.ties(at, step, np.ones(5, bool))
    for moves in product([False, True], repeat=5):
        moved = np.pad(moves, (0, len(ties.cost) - 5))
        for _ in ties.cost:
            moved[ties.head[moved[ties.tail]]] = True
        then = at + step * (np.array(moves, int) - moves[-1])
        if (network.spans(then)[[UP_ARRIVES, DOWN_ARRIVES]] >= 600).all():
            assert ties.cost[moved].sum() == pytest.approx(objective.value(then) - objective.value(at), abs=1e-6)
