"""The checker rejects a plan with any one rule broken, and for that rule alone."""

import runpy
from random import Random

import pytest

from railplan.models import registry as models
from railplan.models.corridor import checker
from railplan.models.corridor.network import is_valid
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.solving.settings import SolveSettings
from railplan.models.timetable.search import search_plan
from tests.models.corridor.strategies import small_problem
from tests.railways import changed, line, path, prayer, seconds, train

ALONE = line(train("T", (10, 20), [10, 10], slack=5, dwell=2, max_dwell=6, max_journey=30))
PRAYING = line(train("T", (0, 30), [30, 30, 30], slack=20), prayers=[prayer(25, 70)], rooms="B")
PAIR = train("X", 0, [10, 10], slack=20), train("Y", (0, 60), [10, 10], slack=20)
AHEAD, OVERTAKEN = path("X", 0, 10, 10, 20), (path("X", 0, 10, 34, 44), path("Y", 12, 22, 22, 32))

BROKEN = {
    "before its earliest time": (ALONE, [path("T", 9, 19, 21, 31)]),
    "after its latest time": (ALONE, [path("T", 21, 31, 33, 43)]),
    "runs A - B in 540 s": (ALONE, [path("T", 10, 19, 21, 31)]),
    "runs B - C in 960 s": (ALONE, [path("T", 10, 20, 22, 38)]),
    "it needs 120 s": (ALONE, [path("T", 10, 20, 21, 31)]),
    "it may stand 360 s at most": (ALONE, [path("T", 10, 20, 27, 37)]),
    "capped at 1800 s": (ALONE, [path("T", 10, 25, 27, 42)]),
    "must stop for the noon prayer": (PRAYING, [path("T", 0, 30, 30, 60, 60, 90)]),
    "it needs 1200 s": (PRAYING, [path("T", 0, 30, 49, 79, 79, 109, noon="B")]),
    "from which it is exempt": (PRAYING, [path("T", 25, 55, 75, 105, 105, 135, noon="B")]),
    "no intermediate station with a prayer room": (PRAYING, [path("T", 0, 30, 30, 60, 80, 110, noon="C")]),
    "outside 00:25 to 01:10": (PRAYING, [path("T", 24, 71, 91, 121, 121, 151, noon="B")]),
    "not a prayer of the problem": (ALONE, [path("T", 10, 20, 22, 32, noon="B")]),
    "Y follows X on A - B at 00:11": (line(*PAIR), [AHEAD, path("Y", 11, 22, 22, 32)]),
    "Y follows X on A - B at 00:01": (line(*PAIR, signalling="headway"), [AHEAD, path("Y", 1, 12, 12, 22)]),
    "Y follows X on B - C": (line(*PAIR, signalling="headway"), [path("X", 0, 10, 10, 30), path("Y", 2, 12, 12, 22)]),
    "X, Y each need a track at B": (line(*PAIR, tracks=1), OVERTAKEN),
    "Y overtakes X at B": (line(*PAIR, overtaking=False), OVERTAKEN),
    "Y is missing": (line(*PAIR), [AHEAD]),
    "X is in the plan twice": (line(*PAIR), [*OVERTAKEN, AHEAD]),
    "Z is not a train": (line(*PAIR), [*OVERTAKEN, path("Z", 90, 100, 100, 110)]),
    "at each of its 3 stations": (ALONE, [path("T", 10, 20)]),
}


def plan_of(trains, **claims):
    return CorridorPlan(**{"status": "feasible", "trains": tuple(trains)} | claims)


def test_a_valid_plan_is_priced():
    assert checker.check(line(*PAIR), plan_of(OVERTAKEN)) == (seconds(64), [])
    assert checker.check(line(*PAIR).model_copy(update={"model": "sequence"}), plan_of(OVERTAKEN)) == (seconds(44), [])


@pytest.mark.parametrize("words", BROKEN)
def test_one_broken_rule_is_one_fault(words):
    problem, trains = BROKEN[words]
    (fault,) = checker.check(problem, plan_of(trains)).faults
    assert words in fault


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        ({"objective": 60}, "claims an objective"),
        ({"bound": 4000}, "above the plan's own objective"),
        ({"status": "optimal", "bound": 3000}, "without a bound that proves it"),
    ],
)
def test_false_claims_are_faults(claims, words):
    (fault,) = models.check(line(*PAIR), plan_of(OVERTAKEN, **{"objective": seconds(64)} | claims)).faults
    assert words in fault


@pytest.fixture(scope="module")
def timetables():
    """Random problems of every model, each with a valid timetable."""
    problems = [small_problem(seed, ("timetable", "sequence", "robust")[seed % 3]) for seed in range(45)]
    plans = (search_plan(problem, SolveSettings(effort=0.005))[0] for problem in problems)
    return [(problem, plan.trains) for problem, plan in zip(problems, plans, strict=True) if plan.found]


def tightenings(problem, trains):
    """The problem with one limit moved a second past what the timetable does, and the words of the fault."""
    for i, (one, times) in enumerate(zip(problem.trains, trains, strict=True)):
        run, leaves = times.arrive[1] - times.depart[0], times.depart[0]
        changes = [
            ({"earliest": leaves + 1}, "before its earliest"),
            ({"latest": leaves - 1}, "after its latest"),
            ({"max_journey": times.journey_s - 1}, "capped"),
            ({"min_run": (run + 1, *one.min_run[1:])}, "it may take"),
            ({"max_run": (run - 1, *one.max_run[1:])}, "it may take"),
        ]
        if one.block_count > 1:
            changes.append(({"min_dwell": (0, times.depart[1] - times.arrive[1] + 1, *one.min_dwell[2:])}, "it needs"))
        for change, words in changes:
            changed = (*problem.trains[:i], one.model_copy(update=change), *problem.trains[i + 1 :])
            yield problem.model_copy(update={"trains": changed}), words


def test_any_limit_missed_by_a_second_is_found(timetables):
    assert len(timetables) > 30
    for problem, trains in timetables:
        assert checker.broken_rules(problem, trains) == []
        for tighter, words in tightenings(problem, trains):
            assert any(words in fault for fault in checker.broken_rules(tighter, trains))


def disturbed(random, problem: CorridorProblem, trains):
    """One train moved from some event on, or with one prayer stop added, moved or dropped."""
    i = random.randrange(len(trains))
    times, stops = trains[i], dict(trains[i].prayer_stops)
    events = [time for pair in zip(times.arrive, times.depart, strict=True) for time in pair][1:-1]
    if problem.prayers and random.random() < 0.25:
        name = random.choice(problem.prayers).id
        if stops.pop(name, None) is None or random.random() < 0.5:
            stops[name] = random.choice(problem.stations).id
    else:
        start, shift = random.choice([0, random.randrange(len(events))]), random.choice([-300, -60, -1, 1, 60, 300])
        events[start:] = [time + shift for time in events[start:]]
    return (*trains[:i], path(times.id, *(time / 60 for time in events), **stops), *trains[i + 1 :])


def test_the_solvers_own_test_of_validity_agrees_with_the_checker(timetables):
    random, verdicts = Random(1), set()
    for problem, trains in timetables:
        loose = changed(problem, blocks=[changed(block, headway=0) for block in problem.blocks])
        for one in [problem, loose] * 15:
            moved = disturbed(random, one, trains)
            verdicts.add(valid := is_valid(one, moved))
            assert valid == (not checker.broken_rules(one, moved))
    assert verdicts == {True, False}


def test_the_checker_agrees_with_the_referee(timetables, reference_folder):
    judge, random, verdicts = runpy.run_path(str(reference_folder / "referee.py"))["judge_corridor"], Random(0), set()
    for problem, trains in timetables:
        for _ in range(40):
            plan, faults = plan_of(disturbed(random, problem, trains)), []
            ours = checker.check(problem, plan)
            objective = judge(problem.model_dump(mode="json"), plan.model_dump(mode="json"), faults)
            assert bool(ours.faults) == bool(faults), (ours.faults, faults)
            assert faults or ours.objective == pytest.approx(objective)
            verdicts.add(bool(faults))
    assert verdicts == {True, False}
