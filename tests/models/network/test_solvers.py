import numpy as np
import pytest

from railplan.models.network import checker
from railplan.models.network.instances import two_way_line
from railplan.models.network.repair import least_change
from tests.models.network.strategies import generated, path, railway, shifted, tangled, with_trains
from tests.railways import changed, solved

NOON = {"id": "noon", "opens": [200] * 3, "closes": [500] * 3, "stop": 120}


def slow_start(**fields):
    """The second run has 100 s to spare, and the first takes 40 s too long every day."""
    train = {"min_run": [300, 200], "earliest": 0, "latest": 0, "max_journey": 600, "weight": 0}
    train |= {"delay_weight": [0, 1, 1]} | fields.pop("train", {})
    day = {"probability": [1], "start_delay": [[0]], "run": [[340, 200, 0]]}
    return railway(("ABC", path("T", 0, 300, 300, 600), train), scenarios=day, **fields)


def moves(problem, plan):
    pairs = zip(plan.trains, problem.reference, strict=True)
    return np.concatenate([np.subtract(new.arrive + new.depart, old.arrive + old.depart) for new, old in pairs])


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("fields", "arrives"),
    [
        ({"move_weight": 0.01}, 340),
        ({"move_weight": 0.01, "time_step": 30}, 360),
        ({"move_weight": 0.2, "time_step": 30}, 330),
        ({"move_weight": 0.6}, 300),
        ({"max_shift": 25}, 325),
        ({"stations": {"B": {"fixed": True}}}, 300),
        ({"train": {"legs": [{"start": 0, "end": 1, "weight": 1.5}]}}, 300),
        ({"train": {"legs": [{"start": 0, "end": 1, "most": 310}]}}, 310),
    ],
)
def test_limits_and_prices_decide_where_the_supplement_goes(method, fields, arrives):
    assert solved(slow_start(**fields), method).trains[0].arrive[1] == arrives


def test_a_price_on_actual_arrival_keeps_a_train_from_waiting_for_its_time():
    problem = slow_start(train={"arrival_weight": [0, 0, 3]}, time_step=30)
    assert solved(problem).trains[0].depart[1] == 330
    assert solved(slow_start(time_step=30)).trains[0].depart[1] == 360


def test_a_time_that_earns_nothing_by_moving_stays():
    assert solved(slow_start()).trains[0] == path("T", 0, 340, 340, 600)
    problem = with_trains(two_way_line(3, 8, 8, 10, time_step=30), delay_weight=None)
    assert not moves(problem, solved(problem)).any()


def test_passing_times_earn_nothing_and_keep_their_share_of_the_run():
    train = {"calls": [True, False, True], "delay_weight": [0, 0, 1], "max_journey": 640, "min_run": [200, 200]}
    day = {"probability": [1], "start_delay": [[0]], "run": [[340, 300, 0]]}
    assert solved(changed(slow_start(train=train), scenarios=day)).trains[0] == path("T", 0, 320, 320, 640)


def test_times_off_the_grid_go_onto_it_unless_a_meet_with_no_margin_holds_them():
    up = "ABC", path("up", 0, 307, 307, 660), {"fixed": True}
    down = "CBA", path("down", -13, 287, 307, 607), {"latest": 0, "max_dwell": [0, 20, 0]}
    plan = solved(railway(up, down, stations={"A": {"fixed": True}}, time_step=30, max_shift=60))
    assert plan.trains == (up[1], path("down", 0, 300, 307, 607))
    free = solved(railway(up[:2], down[:2], time_step=30, max_shift=90))
    assert {time % 30 for times in free.trains for time in times.arrive + times.depart} == {0}


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_missing_prayer_stop_is_added_and_the_opposing_train_waits(method):
    runs = ("ABC", path("up", 0, 300, 300, 600), {"earliest": 0}), ("CB", path("down", 600, 900), {"earliest": 600})
    problem = railway(*runs, prayers=[NOON], stations={"B": {"prayer_room": True}}, move_weight=0.01)
    assert solved(problem, method).trains == (path("up", 0, 300, 420, 720, noon="B"), path("down", 720, 1020))


def test_a_conflict_is_repaired_by_the_least_change():
    problem = railway(("AB", path("1", 0, 300), {"earliest": -20}), ("BAC", path("2", 200, 500, 500, 800)))
    plan = least_change(problem)
    assert plan.trains == (path("1", -20, 280), path("2", 280, 580, 580, 880))
    assert checker.check(problem, plan) == (plan.objective, [])


def test_a_meet_at_a_station_with_one_track_is_moved_and_the_plan_says_so():
    runs = ("ABC", path("up", 0, 300, 300, 600)), ("CBA", path("down", 0, 300, 300, 600))
    problem = railway(*runs, stations={"B": {"total_tracks": 1}})
    assert "chosen anew" in solved(problem).explanation[0]
    stuck = solved(changed(problem, max_shift=60))
    assert stuck.status == "unknown"
    assert any("needs the track that" in line and "at B" in line for line in stuck.explanation)


def test_rules_that_conflict_in_any_order_are_a_proof():
    link = {"arriving": "in", "departing": "out", "least": 400}
    plan = solved(railway(("AB", path("in", 0, 300)), ("BA", path("out", 500, 800)), links=[link], max_shift=60))
    assert plan.status == "infeasible"
    assert plan.explanation[0].endswith("80 s short:")
    assert "out must leave B 400 s or more after in arrives." in plan.explanation


@pytest.mark.parametrize("seed", range(10))
def test_without_a_reference_trains_that_all_want_to_leave_at_once_are_put_in_order(seed):
    problem = changed(generated(seed), reference=None, max_shift=None, links=[])
    assert solved(
        with_trains(problem, earliest=0, latest=None, max_journey=None, max_dwell=None, max_run=None), effort=0.02
    ).found


@pytest.mark.parametrize("seed", range(10))
def test_a_disturbed_timetable_is_repaired(seed):
    problem, random = generated(seed), np.random.default_rng(seed)
    draft = [shifted(times, 30 * int(random.integers(-20, 20))) for times in problem.reference]
    loose = with_trains(problem, earliest=None, latest=None, max_journey=None, max_dwell=None, max_run=None)
    problem = changed(loose, reference=draft, max_shift=None, time_step=30)
    assert checker.faults(problem, least_change(problem).trains) == []


@pytest.mark.parametrize("seed", range(60))
def test_no_plan_adds_a_conflict_or_is_worse_than_a_reference_on_the_grid(seed):
    problem = tangled(seed)
    plan = solved(problem, effort=0.02)
    assert checker.added_conflicts(problem, plan.trains) == []
    if all(time % problem.time_step == 0 for times in problem.reference for time in times.arrive + times.depart):
        assert plan.objective <= checker.objective(problem, problem.reference) + 1e-6


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("make", [tangled, generated, lambda seed: changed(generated(seed), time_step=30)])
def test_the_compiled_solver_reaches_the_exact_optimum(make, seed):
    problem = make(seed)
    assert solved(problem).objective == pytest.approx(solved(problem, "exact").objective, rel=1e-3, abs=0.1)
