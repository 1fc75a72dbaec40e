"""The controller's rule, and the plans that must beat it by passengers' simulated time."""

import pytest

from railplan.models.recovery.actions import actions
from railplan.models.recovery.annealing import IMPOSSIBLE
from railplan.models.recovery.checker_passengers import simulate
from railplan.models.recovery.gates import gate_limits, with_limits
from railplan.models.recovery.instances import random_case, regular_trips
from railplan.models.recovery.measures import cancellations, disturbance
from railplan.models.recovery.pricing import Pricer
from railplan.models.recovery.problem import Disruption, Flow, RecoveryProblem, Station
from railplan.models.recovery.rule import applications, controllers_rule
from railplan.models.recovery.units import chain_units
from railplan.models.recovery.worth import most_valuable
from railplan.models.registry import solve
from railplan.models.solving.settings import SolveSettings
from tests.models.recovery.shuttle import T, closed, flow, shuttle, simulated

QUICK, RULE = SolveSettings(effort=0.1), SolveSettings(method="rule")
EITHER_SIDE = [flow(a, b, -600, 3600, 2000) for a, b in ("AB", "BA", "CD", "DC", "AD")]


def added_s(problem, runs):
    return simulate(problem, runs).total_s - simulate(problem, problem.trips).total_s


def peak(problem, runs):
    journeys = simulate(problem, runs)
    return max(journeys.peak(platform, problem.span[0]) for platform in journeys.loads)


def blocked(**limits):
    limits = {"crossovers": "BC", "recovery": 1800} | limits
    return simulated(shuttle(closed("B", "C", 60, 1800), EITHER_SIDE, **limits))


def test_the_rule_turns_trains_until_ten_minutes_before_the_line_reopens():
    problem = blocked()
    runs = solve(problem, RULE).runs
    # U7 to U10 are due to leave B at 150, 450, 750 and 1,050. U11, at 1,350, waits there.
    assert [one.trip.id for one in cancellations(problem, runs) if one.trip.origin == "A"] == ["U7", "U8", "U9", "U10"]
    assert next(run for run in runs if run.id == "U11").depart[1] == T + 1800
    assert {one.station for one in actions(problem, runs) if one.measure == "turn"} == {"B", "C"}
    assert controllers_rule(problem).added_s == pytest.approx(added_s(problem, runs))


def test_the_rule_only_holds_for_a_short_blockage():
    problem = simulated(shuttle(closed("B", "C", 60, 400), EITHER_SIDE, crossovers="BC"))
    assert disturbance(problem, solve(problem, RULE).runs).cancelled_trips == 0


def test_a_rule_that_cannot_keep_the_limits_is_still_a_baseline_but_no_plan():
    failure = Disruption(kind="failure", train="U7", start=T + 60, end=T + 400)
    problem = simulated(shuttle(failure, EITHER_SIDE, spares="D", recovery=60))
    assert not controllers_rule(problem).keeps_limits
    assert solve(problem, RULE).status == "unknown"


@pytest.mark.parametrize("seed", range(200, 216))
def test_a_plan_is_no_worse_than_the_rule(seed):
    problem = simulated(random_case(seed, stations=5 + seed % 4, recovery=2400))
    rule, runs = controllers_rule(problem), solve(problem, SolveSettings(effort=0.05, seed=seed)).runs
    if rule.keeps_limits:
        assert added_s(problem, runs) <= added_s(problem, rule.runs) + 1
        assert peak(problem, runs) <= peak(problem, rule.runs) + 1e-3
    assert runs


@pytest.mark.parametrize("settings", [QUICK, RULE], ids=["search", "rule"])
def test_nothing_runs_under_the_name_of_a_train_that_cannot_move(settings):
    delay = Disruption(kind="delay", train="U7", start=T + 60, end=T + 1200)
    problem = simulated(shuttle(delay, EITHER_SIDE, crossovers="C", spares="C", recovery=3000, max_delay=1500))
    departures = [time for run in solve(problem, settings).runs if run.path == "U7" for time in run.depart[:-1]]
    assert departures and not any(delay.start <= time < delay.end for time in departures)


def test_a_disruption_that_delays_no_train_is_no_reason_for_extra_trains():
    problem = simulated(shuttle(closed("B", "C", 160, 260), EITHER_SIDE, spares="AA"), crowding=4200)
    assert set(solve(problem, QUICK).runs) == set(problem.as_planned())


def test_a_price_on_actions_gives_fewer():
    free, dear = (simulated(blocked(spares="AD"), action=price) for price in (0, 500))
    assert len(actions(dear, solve(dear, QUICK).runs)) < len(actions(free, solve(free, QUICK).runs))


def test_the_savings_of_the_most_valuable_changes_are_part_of_the_plans():
    problem = blocked(spares="AD")
    rule, runs = controllers_rule(problem), solve(problem, QUICK).runs
    changes = most_valuable(problem, runs, rule)
    assert 0 < len(changes) <= 5
    assert 0 < changes[0].saved_s <= rule.added_s - added_s(problem, runs)
    assert most_valuable(problem, rule.runs, rule) == []


def test_platform_capacity_is_kept_where_it_can_be_even_at_a_cost():
    roomy = simulated(blocked(spares="AD", platform_capacity=9000), overfull=0)
    capacity = 0.9 * peak(roomy, solve(roomy, QUICK).runs)
    tight = simulated(blocked(spares="AD", platform_capacity=capacity), overfull=0)
    plan = solve(tight, SolveSettings(effort=0.2))
    assert peak(tight, plan.runs) <= capacity
    assert plan.explanation == ()


def test_a_limit_on_entries_keeps_out_just_enough():
    # No train leaves A from 0 until 1,200, and one passenger a second comes there. Nobody else adds to that crowd.
    demand = [flow("A", "D", 0, 1200, 1200), flow("C", "D", 0, 1200, 300)]
    problem = simulated(shuttle(closed("A", "B", 1, 1200), demand, platform_capacity=610, recovery=1800))
    plan = solve(problem, QUICK)
    assert "within 610 passengers" in plan.explanation[0]
    [limit] = gate_limits(problem, plan.runs, T, T + 1200)
    assert (limit.station, limit.share, limit.entries_per_min, limit.kept_out) == ("A", 0.5, 30, 600)
    assert peak(with_limits(problem, [limit]), plan.runs) == pytest.approx(600)


def test_the_milp_is_given_up_for_the_rule_when_it_cannot_be_built_in_time():
    problem = blocked()
    plan = solve(problem, SolveSettings(method="exact", time_limit=0.01))
    assert (plan.runs, plan.cut_short) == (solve(problem, RULE).runs, True)


def test_the_milp_proves_nothing_about_simulated_time():
    problem = simulated(random_case(9))
    plan = solve(problem, SolveSettings(method="exact"))
    assert (plan.status, plan.bound) == ("feasible", None)


@pytest.mark.parametrize("start_s", range(0, 360, 60))
def test_the_rule_turns_trains_while_one_is_trapped_beyond_the_crossover(start_s):
    names = "ABCDEFGHIJ"
    problem = RecoveryProblem(
        stations=[Station(id=name, turnback=name in "ADFJ") for name in names],
        trips=chain_units(regular_trips(names, [150] * 9, 360, 4, 60), 180),
        demand=[
            Flow(origin=a, destination=b, start=T, end=T + 7200, passengers=900) for a, b in ("AD", "DA", "FJ", "JF")
        ],
        disruption=Disruption(from_station="E", to_station="F", start=T + 1800 + start_s, end=T + 3300 + start_s),
        objective="passenger_time",
    )
    assert any(one.score.faults < IMPOSSIBLE for one in applications(Pricer(problem)))
