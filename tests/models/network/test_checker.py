import csv
import importlib.util
from itertools import pairwise
from random import Random

import pytest

from railplan.models.network import checker
from railplan.models.network.problem import NetworkPlan, NetworkProblem, TrainTimes
from tests.models.network.strategies import generated, path, railway, shifted, with_trains
from tests.railways import changed

UP, DOWN = ("ABC", path("up", 0, 300, 360, 660)), ("CBA", path("down", 60, 360, 360, 660))
NOON = {"id": "noon", "opens": [200] * 3, "closes": [500] * 3, "stop": 60}


def found(problem, *trains):
    faults = checker.faults(problem, trains or problem.reference)
    return [(fault.kind, fault.trains, fault.place, fault.time, fault.short_s) for fault in faults]


def test_a_meet_with_no_margin_is_no_conflict():
    assert found(railway(UP, DOWN, stations={"B": {"total_tracks": 2}})) == []


def test_opposing_trains_conflict_on_single_track_only():
    early = "CBA", path("down", -20, 280, 280, 580)
    [fault] = checker.conflicts(problem := railway(UP, early), problem.reference)
    assert fault[:5] == ("opposing", ("up", "down"), ("A", "B"), 280, 20)
    assert str(fault) == "down enters the single track A - B at 00:04:40, 20 s before the opposing up has left it"
    assert found(railway(UP, early, section={"tracks": 2})) == []


def test_a_margin_parts_opposing_trains():
    assert found(railway(UP, DOWN, section={"margin": 30})) == [("opposing", ("down", "up"), "B - C", 360, 30)]


def test_a_train_holds_a_shared_track_in_the_second_that_it_starts():
    problem = railway(("AB", path("in", 0, 300)), ("BC", path("out", 300, 600)), stations={"B": {"total_tracks": 1}})
    assert found(problem) == [("tracks", ("in", "out"), "B", 300, 1)]


def test_tracks_for_each_direction_count_trains_from_one_side():
    stations, section = {"B": {"tracks": 1}}, {"tracks": 2, "signalling": "headway"}
    assert found(railway(UP, DOWN, stations=stations, section=section)) == []
    follower = "ABC", path("next", 40, 340, 400, 700)
    assert found(railway(UP, follower, stations=stations, section=section)) == [
        ("tracks", ("next", "up"), "B", 340, 20)
    ]


def test_each_way_has_its_own_headway_and_a_pair_of_classes_overrides_it():
    slow, fast = (
        ("BA", path("1", 0, 300), {"train_class": "slow"}),
        ("BA", path("2", 400, 600), {"train_class": "fast"}),
    )
    assert found(railway(slow, fast, section={"headway": 500, "reverse_headway": 100})) == []
    everywhere = {"ahead": "slow", "behind": "fast", "headway": 130}
    assert found(railway(slow, fast, class_headways=[everywhere])) == [("following", ("1", "2"), "A - B", 400, 30)]
    here = {**everywhere, "headway": 100, "between": ["B", "A"]}
    assert found(railway(slow, fast, class_headways=[here, everywhere])) == []


def test_a_turn_round_needs_its_time():
    link = {"arriving": "in", "departing": "out", "least": 240}
    problem = railway(("AB", path("in", 0, 300)), ("BA", path("out", 500, 800)), links=[link])
    assert found(problem) == [("turn_round", ("in", "out"), "B", 500, 40)]


def test_a_tolerated_conflict_may_stay_or_ease_but_not_grow():
    problem = railway(("AB", one := path("1", 0, 300)), ("BA", two := path("2", 200, 500)), tolerate_conflicts=True)
    assert len(checker.conflicts(problem, problem.reference)) == 1
    assert found(problem) == found(problem, one, shifted(two, 50)) == []
    assert found(problem, one, shifted(two, -1)) == [("opposing", ("1", "2"), "A - B", 199, 101)]


@pytest.mark.parametrize(
    ("kind", "fields", "times"),
    [
        ("window", {"earliest": 10}, (0, 300, 360, 660)),
        ("window", {"windows": [{"stop": 1, "event": "arrive", "latest": 290}]}, (0, 300, 360, 660)),
        ("journey", {"max_journey": 650}, (0, 300, 360, 660)),
        ("journey", {"legs": [{"start": 1, "end": 2, "most": 310}]}, (0, 300, 330, 660)),
        ("run", {}, (0, 290, 360, 660)),
        ("run", {"max_run": [300, 300]}, (0, 310, 360, 660)),
        ("dwell", {"min_dwell": [0, 70, 0]}, (0, 300, 360, 660)),
        ("dwell", {"max_dwell": [0, 50, 0]}, (0, 300, 360, 660)),
        ("shift", {"max_shift": 20}, (0, 330, 360, 660)),
        ("shift", {"fixed": True}, (0, 301, 360, 660)),
    ],
)
def test_each_limit_of_a_train_is_checked(kind, fields, times):
    assert [fault[0] for fault in found(railway((*UP, fields)), path("up", *times))] == [kind]


def test_a_time_at_a_halt_is_on_the_grid_or_todays_and_a_passing_time_is_free():
    problem = railway(("ABC", path("T", 7, 300, 300, 660), {"calls": [True, False, True]}), time_step=60, max_shift=60)
    assert found(problem, path("T", 7, 401, 401, 770))[:1] == [("grid", ("T",), "C", 770, 10)]
    assert found(problem, path("T", 0, 311, 311, 720)) == found(problem) == []


def test_a_fixed_station_and_a_pattern_are_checked():
    first, second = (*UP, {"pattern": "P"}), ("ABC", path("later", 3600, 3900, 3960, 4260), {"pattern": "P"})
    problem = railway(first, second)
    assert found(problem, shifted(first[1], 30), shifted(second[1], 30)) == []
    assert [fault[0] for fault in found(problem, shifted(first[1], 30), second[1])] == ["pattern"]
    assert found(railway(UP, stations={"C": {"fixed": True}}), shifted(UP[1], 5)) == [("shift", ("up",), "C", 665, 5)]


def test_a_prayer_stop_is_owed_in_either_direction_unless_the_train_never_prays():
    problem = railway(DOWN, prayers=[NOON], stations={"B": {"prayer_room": True}})
    assert [str(fault) for fault in checker.faults(problem, problem.reference)] == [
        "down must stop for the noon prayer"
    ]
    assert found(problem, path("down", 60, 360, 420, 720, noon="B")) == found(with_trains(problem, prays=False)) == []
    assert found(problem, path("down", 60, 501, 561, 861, noon="B")) == [("prayer", ("down",), "B", 561, 1)]


def test_an_incomplete_plan_has_no_objective():
    plan = NetworkPlan(status="feasible", trains=[path("up", 0, 300)])
    objective, faults = checker.check(railway(UP, DOWN), plan)
    assert (objective, faults[1:]) == (None, ["down is missing from the plan"])


def test_delay_passes_over_a_meet_but_a_train_does_not_wait_where_it_passes():
    weights = {"weight": 0, "delay_weight": [0, 0, 1], "calls": [True, False, True]}
    day = {"probability": [1], "start_delay": [[100, 0]], "run": [[300, 300, 0, 200, 350, 0]]}
    problem = railway((*UP, weights), (*DOWN, weights), scenarios=day)
    assert checker.objective(problem, problem.reference) == (700 - 660) + (750 - 660)
    on_time = changed(problem, scenarios={**day, "start_delay": [[0, 0]]})
    assert checker.objective(on_time, problem.reference) == 0
    assert checker.objective(changed(on_time, hold_at_passes=True), problem.reference) == 50


@pytest.mark.parametrize("seed", range(25))
def test_on_a_random_line_a_plan_with_any_one_rule_broken_is_rejected(seed):
    problem, random = generated(seed), Random(seed)
    assert found(problem) == []
    for kind, broken, times in breakages(problem, random):
        assert kind in {fault.kind for fault in checker.faults(broken, times)}


def breakages(problem, random):
    """Each moves one train, or tightens one limit, just far enough to break a rule of that kind."""
    i = random.randrange(len(problem.trains))
    train, own = problem.trains[i], problem.reference[i]

    def instead(times):
        return [times if other.id == own.id else other for other in problem.reference]

    yield "window", problem, instead(shifted(own, random.choice([-1, 1])))
    yield "shift", problem, instead(shifted(own, 181))
    yield "grid", changed(problem, time_step=30), instead(shifted(own, 7))
    yield (
        "run",
        problem,
        instead(
            own.model_copy(update={"arrive": (own.arrive[0], own.depart[0] + train.min_run[0] - 1, *own.arrive[2:])})
        ),
    )
    yield "journey", problem, instead(own.model_copy(update={"arrive": (*own.arrive[:-1], own.arrive[-1] + 1)}))
    single = {way for one in problem.sections if one.tracks == 1 for way in (one.between, one.between[::-1])}
    for other, its in zip(problem.trains, problem.reference, strict=True):
        for k, way in enumerate(pairwise(other.stations)) if other is not train else ():
            if way == train.stations[:2]:
                yield "following", problem, instead(shifted(own, its.depart[k] + 1 - own.depart[0]))
            elif way[::-1] == train.stations[:2] and way in single:
                yield "opposing", problem, instead(shifted(own, its.arrive[k + 1] - 1 - own.depart[0]))
            if way[0] == train.stations[0]:
                narrow = changed(problem, stations=[{**dict(one), "total_tracks": 1} for one in problem.stations])
                yield "tracks", narrow, instead(shifted(own, its.depart[k] - own.depart[0]))
    for link in (link for link in problem.links if link.departing == train.id):
        arrives = next(times.arrive[-1] for times in problem.reference if times.id == link.arriving)
        yield "turn_round", problem, instead(shifted(own, arrives + link.least - 1 - own.depart[0]))


@pytest.mark.parametrize("name", ["a", "a-with-conflicts", "b"])
def test_real_timetables_have_the_conflicts_that_the_track_referee_finds(reference_folder, name):
    spec = importlib.util.spec_from_file_location("track_referee", reference_folder / "track_referee.py")
    spec.loader.exec_module(referee := importlib.util.module_from_spec(spec))
    folder = reference_folder / "data" / "single-track" / name
    with (folder / "network.csv").open() as file:
        rows, random = list(csv.DictReader(file)), Random(0)
    for spread in (0, 600):
        runs = referee.read_trains(folder / "timetable.csv")
        moves = {train: random.randint(-spread, spread) // 30 * 30 for train in runs}
        runs = {
            train: [(at, a + moves[train], d + moves[train]) for at, a, d in stops] for train, stops in runs.items()
        }
        problem = line_of(rows, runs)
        ours = [
            f"tracks: {', '.join(one.trains)} at {one.place}"
            if one.kind == "tracks"
            else f"{one.kind}: {' and '.join(one.trains)} on {one.place}"
            for one in checker.conflicts(problem, problem.reference)
        ]
        assert sorted(ours) == sorted(referee.judge(rows, runs))


def line_of(rows, runs):
    columns = {name: list(zip(*stops, strict=True)) for name, stops in runs.items()}
    return NetworkProblem(
        stations=[{"id": row["station"], "total_tracks": row["total_tracks"]} for row in rows],
        sections=[
            {"between": (a["station"], b["station"]), "tracks": int(a["tracks_to_next"])} for a, b in pairwise(rows)
        ],
        trains=[
            {"id": name, "stations": route, "min_run": [0] * (len(route) - 1), "min_dwell": [0] * len(route)}
            for name, (route, _, _) in columns.items()
        ],
        reference=[TrainTimes(id=name, arrive=arrive, depart=depart) for name, (_, arrive, depart) in columns.items()],
    )
