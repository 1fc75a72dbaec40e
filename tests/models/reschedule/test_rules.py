"""Each rule moves an optimum that a person can check."""

import pytest
from pydantic import ValidationError

from railplan.models.network.problem import ClassHeadway, Link, NetworkPlan, Prayer, Window
from railplan.models.registry import check, solve
from railplan.models.reschedule.problem import Closure, event_times
from railplan.models.solving.settings import SolveSettings
from tests.models.reschedule.line import line, minutes, train

QUICK = SolveSettings(effort=0.05)
DOUBLE = {"tracks": 2}
NOON = Prayer(id="noon", opens=(600,) * 3, closes=(1500,) * 3, stop=300, grace_destination=600)


def closed(start, end, **more):
    return [Closure(between=("C", "B"), start=60 * start, end=60 * end, **more)]


def test_a_valid_timetable_stays_as_it_is():
    problem = line(train("1", "ABC", 0), train("2", "CBA", 0))
    plan = solve(problem, QUICK)
    assert (plan.status, plan.objective, plan.trains) == ("optimal", 0, problem.reference)


@pytest.mark.parametrize(
    ("priority", "expected"), [(1, {"1": [0, 14, 24], "2": [4, 14, 24]}), (5, {"1": [0, 10, 20], "2": [20, 30, 40]})]
)
def test_priority_decides_who_waits(priority, expected):
    problem = line(train("1", "ABC", 0, priority=priority), train("2", "CBA", 4))
    plan = solve(problem, QUICK)
    assert (minutes(plan), plan.status) == (expected, "optimal")
    assert minutes(solve(problem, SolveSettings(method="first-come")))["1"] == [0, 14, 24]


def test_trains_cannot_meet_where_there_is_no_loop():
    assert minutes(solve(line(train("1", "ABC", 0), train("2", "CBA", 4), loop=1), QUICK))["2"] == [20, 30, 40]


@pytest.mark.parametrize(("start", "leaves"), [(19, 45), (20, 10)])
def test_a_train_waits_for_a_closure_unless_it_can_clear_the_section(start, leaves):
    assert minutes(solve(line(train("1", "ABC", 0), closures=closed(start, 45)), QUICK))["1"][1] == leaves


def test_a_train_waits_at_a_station_and_not_outside_a_full_one():
    plan = solve(line(train("1", "ABC", 0), train("3", "ABC", 15), loop=1, closures=closed(5, 45)), QUICK)
    assert [times.runs for times in plan.trains] == [(600, 600)] * 2


@pytest.mark.parametrize("signalling", ["absolute", "headway"])
def test_with_one_track_closed_opposing_trains_take_turns_only_while_it_is(signalling):
    trains = train("1", "BC", 0), train("2", "CB", 4), train("3", "BC", 60), train("4", "CB", 64)
    problem = line(*trains, section=DOUBLE | {"signalling": signalling}, closures=closed(0, 30, one_track=True))
    assert minutes(solve(problem, QUICK)) == {"1": [0, 10], "2": [10, 20], "3": [60, 70], "4": [64, 74]}


@pytest.mark.parametrize(("signalling", "leaves"), [("absolute", 12), ("headway", 2)])
def test_a_follower_keeps_the_headway(signalling, leaves):
    problem = line(train("1", "AB", 0), train("3", "AB", 1), section={"signalling": signalling, "headway": 120})
    assert minutes(solve(problem, QUICK))["3"][0] == leaves


def test_a_pair_of_classes_keeps_its_own_headway():
    trains = train("1", "AB", 0, train_class="freight"), train("3", "AB", 9, train_class="express")
    problem = line(*trains, class_headways=[ClassHeadway(ahead="freight", behind="express", headway=300)])
    assert minutes(solve(problem, QUICK))["3"][0] == 15


def test_a_train_waits_for_its_unit():
    late = train("1", "AB", 0, windows=[Window(stop=0, earliest=1800)])
    problem = line(late, train("2", "BA", 15), section=DOUBLE, links=[Link(arriving="1", departing="2", least=300)])
    assert minutes(solve(problem, QUICK))["2"] == [45, 55]


def test_a_train_on_a_section_goes_on_though_another_has_priority():
    trains = train("1", "ABC", 0), train("2", "BA", 4, priority=9)
    assert minutes(solve(line(*trains), QUICK))["2"][0] == 4
    assert minutes(solve(line(*trains, now=60, settled={"1": (0,)}), QUICK))["2"][0] == 10


def among_many(*trains, **more):
    """With enough later trains that the search is not finished by HiGHS. They are settled."""
    later = [train(f"later {n}", "ABC", 300 + 30 * n) for n in range(60)]
    settled = more.pop("settled", {}) | {times.id: event_times(times) for _, times in later}
    return line(*trains, *later, settled=settled, **more)


def test_a_train_waits_long_for_a_gap_if_the_first_is_a_second_too_short():
    problem = among_many(train("X", "AB", 0), train("2", "BA", 10), settled={"2": (599, 3000)})
    assert minutes(solve(problem, QUICK))["X"] == [50, 60]


def test_a_train_waits_out_a_closure_that_it_would_miss_by_a_second():
    problem = among_many(train("X", "BC", 0), closures=[Closure(between=("B", "C"), start=599, end=7200)])
    assert minutes(solve(problem, QUICK))["X"] == [120, 130]


@pytest.mark.parametrize("signalling", ["absolute", "headway"])
@pytest.mark.parametrize("start", [1, 2])
def test_a_train_that_is_on_a_section_as_it_closes_leaves_the_others_free_to_change_order(signalling, start):
    """In the planned order 2 would wait at A for 3, which is 30 minutes late."""
    late = train("3", "BA", 1, windows=[Window(stop=0, earliest=1860)])
    trains = train("1", "BC", 0), late, train("2", "AB", 11)
    problem = line(*trains, section={"signalling": signalling}, closures=closed(start, 45), now=60, settled={"1": (0,)})
    assert minutes(solve(problem, QUICK)) == {"1": [0, 10], "3": [31, 41], "2": [11, 21]}


def test_a_late_train_stops_for_a_prayer_from_which_it_was_exempt():
    on_time, late = (train("1", "ABC", -10, windows=[Window(stop=0, earliest=at)]) for at in (-600, 0))
    assert solve(line(on_time, prayers=[NOON]), QUICK).trains[0].prayer_stops == {}
    [times] = solve(line(late, prayers=[NOON]), QUICK).trains
    assert (times.prayer_stops, times.depart) == ({"noon": "B"}, (0, 900, 1500))


def test_a_new_timetable_moves_departures_so_that_trains_meet_without_waiting():
    trains = train("1", "ABC", 10, earliest=300, latest=900), train("2", "CBA", 18, earliest=780, latest=1380)
    plan = solve(line(*trains, minimise="journey"), QUICK)
    assert (plan.status, plan.objective) == ("optimal", 2400)
    assert minutes(plan)["1"][0] == minutes(plan)["2"][0]


def test_limits_that_a_train_misses_even_alone_are_named():
    plan = solve(line(train("1", "ABC", 0, windows=[Window(stop=2, event="arrive", latest=1140)])), QUICK)
    assert (plan.status, plan.explanation) == (
        "infeasible",
        ("Even alone, 1 cannot reach C before 00:20, and must by 00:19.",),
    )


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"closures": closed(15, 45)}, "1 enters B - C at 00:10, and is on it while it is closed from 00:15 to 00:45"),
        ({"closures": closed(0, 45, one_track=True)}, "1 enters B - C at 00:10, 240 s before it is clear of the opp"),
        ({"settled": {"1": (0, 660)}}, "1 reaches B at 00:10, but that is settled at 00:11"),
        ({"now": 60}, "1 leaves A at 00:00, but it is 00:01"),
    ],
)
def test_the_checker_finds_each_broken_rule(more, words):
    problem = line(train("1", "ABC", 0), train("2", "CBA", 4), section=DOUBLE, **more)
    assert words in " ".join(
        check(problem, NetworkPlan(status="feasible", objective=0, trains=problem.reference)).faults
    )


def test_the_checker_refuses_early_running_and_excuses_only_settled_conflicts():
    trains = train("1", "AB", 0), train("2", "BA", 4)
    plan = NetworkPlan(status="feasible", objective=0, trains=[times for _, times in trains])
    assert check(line(*trains, settled={"1": (0,), "2": (240,)}), plan).faults == []
    assert "before the opposing 1" in check(line(*trains, settled={"1": (0, 600)}), plan).faults[0]
    assert "60 s before its time" in check(line(train("1", "AB", 1), trains[1]), plan).faults[0]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"closures": [Closure(between=("A", "C"), start=0, end=60)]}, "A - C: no such section"),
        ({"closures": closed(0, 1, one_track=True)}, "which has only one"),
        ({"settled": {"7": (0,)}}, "unknown train '7'"),
        ({"settled": {"1": (60, 0)}}, "in running order"),
        ({"tolerate_conflicts": True}, "tolerate_conflicts is not part"),
        ({"minimise": "journey"}, "needs earliest and latest"),
    ],
)
def test_a_malformed_problem_names_the_cause(more, words):
    with pytest.raises(ValidationError, match=words):
        line(train("1", "ABC", 0), **more)
