"""A trunk A-B-C with the branches C-D-E and C-X-Y."""

from itertools import permutations

import pytest
from pydantic import ValidationError

from railplan.models.recovery.checker_passengers import simulate
from railplan.models.recovery.instances import regular_trips
from railplan.models.recovery.measures import cancellations
from railplan.models.recovery.problem import Disruption, Limits, RecoveryProblem, Station
from railplan.models.recovery.units import chain_units
from railplan.models.registry import solve
from railplan.models.solving.settings import SolveSettings
from tests.models.recovery.shuttle import T, closed, flow, simulated

QUICK = SolveSettings(effort=0.1)


def fork(disruption, **changes):
    """A train every 600 s on each branch, and so every 300 s on the trunk."""
    others = [
        trip.model_copy(
            update={
                "id": f"Y{trip.id}",
                "arrive": tuple(time + 300 for time in trip.arrive),
                "depart": tuple(time + 300 for time in trip.depart),
            }
        )
        for trip in regular_trips("ABCXY", [120] * 4, 600, 3)
    ]
    pairs = sorted({pair for route in ("ABCDE", "ABCXY") for pair in permutations(route, 2)})
    given = {
        "stations": [
            Station(id=name, turnback=name in "BCD", after=("C",) if name == "X" else None) for name in "ABCDEXY"
        ],
        "trips": chain_units([*regular_trips("ABCDE", [120] * 4, 600, 3), *others], 120),
        "demand": [flow(a, b, -600, 3600, 200) for a, b in pairs],
        "limits": Limits(turn_round=120, recovery=3000),
        "objective": "passenger_time",
    }
    return simulated(RecoveryProblem(**given | changes, disruption=disruption))


def test_a_blocked_trunk_turns_the_trains_of_both_branches():
    problem = fork(closed("B", "C", 60, 2400))
    cut = {one.trip.destination for one in cancellations(problem, solve(problem, SolveSettings(method="rule")).runs)}
    assert cut == {"A", "E", "Y"}


def test_a_blocked_branch_does_not_stop_the_other():
    problem = fork(closed("C", "X", 60, 1800))
    to_e = [run for run in solve(problem, QUICK).runs if (run.origin, run.destination) == ("A", "E")]
    assert any(T + 60 < run.depart[2] < T + 1800 for run in to_e)


def test_passengers_take_a_train_only_as_far_as_it_goes_their_way():
    problem = fork(None, demand=[flow("A", "Y", -300, 0, 100)])
    journeys = simulate(problem, problem.trips)
    assert (journeys.put_off, journeys.delivered) == pytest.approx((100, 100))
    assert journeys.total_s == pytest.approx(100 * (150 + 300 + 570))


@pytest.mark.parametrize(
    "disruption",
    [
        closed("B", "C", 60, 1500),
        closed("B", "X", 200, 1500),
        closed("E", "D", 0, 1200, "one_way"),
        Disruption(kind="failure", train="YU4", start=T + 500, end=T + 1200, repair=600),
        Disruption(kind="delay", train="D4", start=T + 100, end=T + 1000),
    ],
    ids=str,
)
def test_plans_pass_the_checker_and_lose_no_passenger(disruption):
    problem = fork(disruption)
    journeys = simulate(problem, solve(problem, QUICK).runs)
    assert journeys.delivered == pytest.approx(journeys.passengers)


@pytest.mark.parametrize(
    ("disruption", "changes", "message"),
    [
        (closed("D", "X", 0, 600), {}, "on different branches"),
        (closed("B", "C", 0, 600), {"objective": "linear"}, "needs the objective passenger_time"),
        (None, {"demand": [flow("E", "Y", 0, 60, 1)]}, "must be split at the junction"),
        (None, {"stations": [*(Station(id=one) for one in "ABCDEX"), Station(id="Y", after=("C", "X"))]}, "a loop"),
    ],
)
def test_what_makes_no_sense_on_a_branch_is_refused(disruption, changes, message):
    with pytest.raises(ValidationError, match=message):
        fork(disruption, **changes)
