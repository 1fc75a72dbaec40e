"""The engine by itself, on a network that no corridor gives: two opposing trains share one track."""

import numpy as np
import pytest

from railplan.models.events.feasibility import Conflict, time_bounds
from railplan.models.events.network import Rule, arcs, joined
from railplan.models.events.objective import Costs, batched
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
