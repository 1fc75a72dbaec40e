"""Two trains that the timetable has closer than a limit keep their own gap, and no other two do."""

from collections import defaultdict
from itertools import pairwise

import pytest

from railplan.models.recovery.problem import RecoveryProblem, Trip
from railplan.models.recovery.units import successions
from railplan.models.registry import check, solve
from railplan.models.solving.settings import SolveSettings
from tests.models.recovery.shuttle import T, closed, edited, flow, plan_of, shuttle, simulated


def with_short_working(problem):
    """SHORT leaves C 35 s behind U9."""
    times = (T + 935, T + 1055)
    short = Trip(id="SHORT", unit="own", origin="C", destination="D", arrive=times, depart=times)
    return RecoveryProblem(**dict(problem) | {"trips": (*problem.trips, short)})


@pytest.mark.parametrize("method", ["auto", "rule"])
def test_only_the_tight_pair_runs_closer_than_the_headway(method):
    demand = [flow("A", "D", 0, 3000, 6000)]
    problem = simulated(with_short_working(shuttle(closed("B", "C", 60, 700), demand, spares="A", recovery=1800)))
    departures = defaultdict(list)
    for run in solve(problem, SolveSettings(method=method, effort=0.1)).runs:
        for station, depart in zip(problem.route(run)[:-1], run.depart, strict=False):
            departures[problem.route(run).step, station].append((depart, run.path))
    close = {(a[1], b[1]) for listed in departures.values() for a, b in pairwise(sorted(listed)) if b[0] - a[0] < 150}
    assert close <= {("U9", "SHORT")}


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_tight_pair_that_nothing_delays_runs_as_planned(method):
    problem = with_short_working(shuttle(closed("B", "C", 60, 240, "one_way")))
    assert solve(problem, SolveSettings(method=method, effort=0.1)).objective == pytest.approx((90 + 80) / 60)


def test_a_tight_pair_may_not_come_closer_still():
    problem = with_short_working(shuttle(closed("B", "C", 160, 260)))
    runs = edited(problem.as_planned(), "U9", (600, 600), (720, 750), (870, 910), (1030, 1030))
    assert (
        "SHORT at C: out of order, or less than the headway behind U9" in check(problem, plan_of(problem, runs)).faults
    )


def quick_turns_at_d():
    """Units have 300 s at D, which is less than the limit."""
    return shuttle(closed("B", "C", 60, 240, "one_way"), turn_round=350, recovery=1500)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_quick_turn_round_stays_as_quick_and_no_quicker(method):
    problem = quick_turns_at_d()
    planned = {(a.id, b.id): b.depart[0] - a.arrive[-1] for a, b in successions(problem.trips)}
    runs = solve(problem, SolveSettings(method=method, effort=0.1)).runs
    turns = {(a.path, b.path): b.depart[0] - a.arrive[-1] for a, b in successions(runs)}
    assert min(turns.values()) < 350
    assert all(gap >= min(350, planned.get(pair, 350)) for pair, gap in turns.items())
