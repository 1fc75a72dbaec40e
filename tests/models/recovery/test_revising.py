"""Planning again from a plan in force, when the disruption's end proves wrong."""

import pytest

from railplan.errors import BadInput
from railplan.models.recovery.actions import actions
from railplan.models.recovery.instances import random_case
from railplan.models.recovery.problem import InForce
from railplan.models.registry import check, solve
from railplan.models.solving.settings import SolveSettings
from tests.models.recovery.shuttle import T, closed, flow, plan_of, shuttle, simulated

QUICK = SolveSettings(effort=0.05)


def revised(problem, runs, now, end):
    disruption = problem.disruption.model_copy(update={"end": end})
    return problem.model_copy(update={"disruption": disruption, "in_force": InForce(until=now, runs=runs)})


def departures(problem, runs, until):
    return {
        (run.unit, run.path, station, time)
        for run in runs
        for station, time in zip(problem.route(run)[:-1], run.depart, strict=False)
        if time < until
    }


def blocked():
    demand = [flow(a, b, -600, 3600, 2000) for a, b in ("AB", "BA", "CD", "DC", "AD")]
    return simulated(shuttle(closed("B", "C", 60, 1500), demand, crossovers="BC", recovery=2400, max_delay=1800))


@pytest.mark.parametrize("seed", range(300, 316))
def test_the_past_stays_whether_the_end_comes_later_or_sooner(seed):
    problem = simulated(random_case(seed, stations=5 + seed % 3, recovery=3000))
    problem = problem.model_copy(update={"limits": problem.limits.model_copy(update={"max_delay": 2000})})
    first, (start, end) = solve(problem, QUICK).runs, (problem.disruption.start, problem.disruption.end)
    now = start + (end - start) * 2 // 3
    again = revised(problem, first, now, end + 600 if seed % 8 < 4 else now)
    runs = solve(again, QUICK).runs
    assert departures(problem, runs, now) == departures(problem, first, now)
    assert all(one.time_s >= now for one in actions(again, runs))


def test_an_earlier_end_lets_trains_through_sooner():
    problem = blocked()
    runs = solve(revised(problem, solve(problem, QUICK).runs, T + 700, T + 800), QUICK).runs
    through = [
        run.depart[problem.route(run).index(1)] for run in runs if run.origin in "AB" and run.destination in "CD"
    ]
    assert T + 800 <= min(time for time in through if time > T + 60) < T + 1500


def test_a_plan_made_with_hindsight_changes_the_past():
    problem = blocked()
    again = revised(problem, solve(problem, QUICK).runs, T + 700, T + 700)
    hindsight = solve(again.model_copy(update={"in_force": None}), SolveSettings(method="rule")).runs
    assert any("but the past is fixed" in fault for fault in check(again, plan_of(again, hindsight)).faults)


def test_a_plan_that_sent_trains_through_a_closed_section_was_not_followed():
    problem = blocked()
    with pytest.raises(BadInput, match="while the line was still closed"):
        solve(revised(problem, solve(problem, QUICK).runs, T + 2000, T + 2400), QUICK)


def test_the_milp_keeps_the_past_too():
    problem = shuttle(closed("B", "C", 60, 240, "one_way"), recovery=600)
    plan = solve(revised(problem, solve(problem, QUICK).runs, T + 200, T + 300), SolveSettings(method="exact"))
    assert plan.status == "optimal"
    assert next(run for run in plan.runs if run.id == "U7").depart[:2] == (T, T + 300)
