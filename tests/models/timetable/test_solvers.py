import json
import subprocess
import sys

import pytest

from railplan.errors import BadInput
from railplan.models import files
from railplan.models import registry as models
from railplan.models.corridor import arrays, checker
from railplan.models.corridor.problem import CorridorPlan
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.timetable import exact, retiming
from railplan.models.timetable.instances import generate, worked_example
from railplan.models.timetable.search import search_plan
from tests.models.corridor.strategies import small_problem
from tests.railways import line, path, prayer, seconds, train

QUICK = SolveSettings(effort=0.03)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(("rooms", "minutes"), [("C", 1310), ("DEF", 1320)])
def test_the_worked_examples_are_proved(method, rooms, minutes):
    plan = models.solve(worked_example(rooms), SolveSettings(method=method))
    assert (plan.status, plan.objective) == ("optimal", seconds(minutes))


def test_a_train_prays_where_it_stands_anyway_and_the_older_practice_at_the_first_room():
    problem = line(train("T", 0, [30, 30, 30], dwell=[0, 0, 15, 0]), prayers=[prayer(20, 70)], rooms="BC")
    chosen, practice = (models.solve(problem, SolveSettings(method=name)) for name in ("auto", "first-station"))
    assert chosen.trains == (path("T", 0, 30, 30, 60, 80, 110, noon="C"),)
    assert practice.trains == (path("T", 0, 30, 50, 80, 95, 125, noon="B"),)
    assert (practice.status, practice.bound) == ("feasible", chosen.objective)


@pytest.mark.parametrize("seed", range(8))
def test_the_older_practice_passes_no_room_inside_the_window(seed):
    problem = generate(6, 12, seed, mixed=bool(seed % 2))
    plan = models.solve(problem, QUICK.model_copy(update={"method": "first-station"}))
    assert any(times.prayer_stops for times in plan.trains)
    for times in plan.trains:
        for one in (one for one in problem.prayers if one.id in times.prayer_stops):
            inside = (k for k, at in enumerate(times.arrive) if one.opens[k] <= at <= one.closes[k])
            assert times.prayer_stops[one.id] == next(
                s.id for s in (problem.stations[k] for k in inside) if s.prayer_room
            )


def test_a_train_leaves_late_enough_to_be_exempt():
    problem = line(train("T", (0, None), [30, 30, 30]), prayers=[prayer(20, 70, grace=10)], rooms="B")
    (times,) = models.solve(problem).trains
    assert (times.journey_s, times.prayer_stops) == (seconds(90), {})
    assert times.depart[0] >= seconds(30)


def test_one_stop_serves_two_prayers_and_includes_the_crossing():
    both = [prayer(20, 70), prayer(25, 75, stop=25, name="afternoon")]
    plan = models.solve(line(train("T", 0, [30, 30, 30]), prayers=both, rooms="B", crossing=5))
    assert plan.trains == (path("T", 0, 30, 60, 90, 90, 120, noon="B", afternoon="B"),)


@pytest.mark.parametrize("seed", range(60))
def test_the_search_never_beats_a_proved_optimum_and_no_bound_exceeds_it(seed):
    problem = small_problem(seed, trains=(2, 5))
    searched, _ = search_plan(problem, QUICK)
    proved = exact.prove(problem, CorridorPlan(status="unknown"), Deadline(None), seed=0)
    assert proved.status in ("optimal", "infeasible")
    assert searched.found == proved.found
    if proved.found:
        assert models.check(problem, searched).faults == models.check(problem, proved).faults == []
        assert searched.bound - 1e-3 <= proved.objective <= searched.objective + 1e-3
    else:
        assert proved.explanation


def test_the_bound_counts_what_two_trains_must_cost_each_other():
    """Alone they take 40 and 10 minutes; the slow one waits 14 for the express, or the express 15 for it."""
    plan, _ = search_plan(line(train("slow", 0, [20, 20]), train("express", 22, [5, 5])), QUICK)
    assert (plan.status, plan.bound) == ("optimal", seconds(64))


def test_the_bound_lets_trains_tie_where_there_is_no_headway():
    trains = train("X", (0, 1), [10, 10]), train("Y", 0, [10, 10], max_dwell=0), train("Z", 0, [10, 10], slack=1)
    problem = line(*trains, headway=0, signalling="headway", overtaking=False)
    assert search_plan(problem, QUICK)[0].bound == models.solve(problem).objective == seconds(60)


def test_retiming_moves_trains_together():
    problem = line(train("X", (0, 10), [10, 20]), train("Y", (12, 22), [10, 10]), overtaking=False)
    given = arrays.times_of(problem, [path("X", 10, 20, 20, 40), path("Y", 22, 32, 42, 52)])
    better = arrays.train_times(problem, retiming.retimed(problem, given))
    assert better == (path("X", 0, 10, 10, 30), path("Y", 22, 32, 32, 42))


def test_a_valid_reference_is_never_made_worse_and_an_invalid_one_is_not_used():
    problem = generate(12, 20, mixed=True)
    good = models.solve(problem, SolveSettings(effort=0.3))
    least_effort = SolveSettings(effort=1e-4)
    assert models.solve(problem, least_effort).objective > good.objective
    assert models.solve(problem.model_copy(update={"reference": good.trains}), least_effort).objective <= good.objective
    early = [one.model_copy(update={"depart": tuple(time - 60 for time in one.depart)}) for one in good.trains]
    assert models.solve(problem.model_copy(update={"reference": tuple(early)}), least_effort).found


def test_the_same_seed_gives_the_same_plan():
    problem = generate(12, 20)
    one, other, again = (models.solve(problem, SolveSettings(effort=0.1, seed=seed)) for seed in (1, 2, 1))
    assert one == again != other


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_time_limit_that_is_far_too_short_still_gives_a_plan_and_says_so(method):
    plan = models.solve(generate(12, 20), SolveSettings(method=method, effort=100, time_limit=1e-6))
    assert (plan.status, plan.cut_short) == ("feasible", True)


@pytest.mark.parametrize("mixed", [False, True])
def test_a_hundred_trains_on_a_hundred_stations(mixed):
    problem = generate(100, 100, mixed=mixed)
    assert checker.broken_rules(problem, search_plan(problem, SolveSettings(effort=0.3))[0].trains) == []


def test_too_many_prayers_are_refused():
    prayers = [prayer(20, 70, name=str(day)) for day in range(63)]
    with pytest.raises(BadInput, match="62 prayers at most"):
        models.solve(line(train("T", 0, [30, 30, 30]), prayers=prayers, rooms="B"))


def test_a_reference_case_is_near_our_reference_value_and_passes_the_referee(reference_folder, tmp_path):
    case = reference_folder / "cases" / "timetable-20x50.json"
    files.write(models.solve(files.read_problem(case), SolveSettings(effort=1)), out := tmp_path / "plan.json")
    subprocess.run([sys.executable, reference_folder / "referee.py", case, out], check=True)
    assert json.loads(out.read_text())["objective"] <= 1.006 * 1_108_800
