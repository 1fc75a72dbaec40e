"""A night train and the next day's trains."""

import pytest

from pipelines.drafts import evaluate
from pipelines.reschedule import reschedule
from railplan.warehouse.reruns import rerun
from tests.lines.inferring import given, train
from tests.logs import log, run, timetable
from tests.projects import build, build_and_publish, make_project, published

SINGLE = "[line.L]\ntracks_to_next = 1\ntotal_tracks = 2\n"
AT_B = """
    SELECT arrive_s % 86400, depart_s % 86400 FROM timetable JOIN versions USING (version_id)
    WHERE model = 'robust' AND label IS NOT DISTINCT FROM ? AND station = 'B' AND train = ?
"""
BLOCKS = "signalling = 'absolute'\nheadway_s = 0\n"
DOUBLE = "[line.L]\ntracks_to_next = 2\n" + BLOCKS
QUICK = "[timetable]\nlines = ['L']\neffort = 0.05\n[reschedule]\neffort = 0.05\n"
MIDNIGHT = 24 * 60


def minutes(project, model):
    """Each train's departure and its arrival."""
    query = """SELECT train, min(depart_s) / 60, max(arrive_s) / 60 FROM timetable JOIN versions USING (version_id)
        WHERE model = ? GROUP BY train"""
    return {name: tuple(times) for name, *times in published(project, query, model)}


@pytest.mark.parametrize(("leaves_s", "limits"), [(0, {}), (60, {"network/limits.csv": "train,priority\nnight,2\n"})])
def test_robust_plans_keep_a_meet_with_the_next_days_train(tmp_path, leaves_s, limits):
    # Planned alone, the night train would reach B later, and the morning train would leave it sooner.
    runs = []
    for day in range(21):
        runs.append(run(day, "night", "ABC", 86_400 - 600, runs=[1200, 900], actual_runs=[1380, 660]))
        runs.append(run(day, "morning", "CBA", leaves_s, runs=[600, 900], actual_runs=[400, 1080]))
    project = make_project(tmp_path, {"running_times/log.csv": log(*runs, line="L")} | limits, QUICK + SINGLE)
    build_and_publish(project, "robust_plans", "chained_plans")
    for label in (None, "with new prayer stops"):
        [night], [morning] = (published(project, AT_B, label, name) for name in ("night", "morning"))
        assert max(night[0], morning[0]) <= min(night[1], morning[1])


@pytest.mark.parametrize(("morning_runs_on", "conflicts"), [("Sat", [("morning", "night", "A - B", 0)]), ("Sun", [])])
def test_a_head_on_with_a_train_of_the_day_before_is_listed(tmp_path, morning_runs_on, conflicts):
    night = train("night", "AB", 24 * 60 - 5, line="L", day_kind="Mon-Fri")
    project = make_project(
        tmp_path, given(night, train("morning", "BA", 0, line="L", day_kind=morning_runs_on)), SINGLE
    )
    build_and_publish(project, "timetable_conflicts")
    assert published(project, "SELECT train, other_train, place, time_s FROM timetable_conflicts") == conflicts


def test_a_dispatch_order_waits_for_last_nights_train(tmp_path):
    # Friday's train holds B - C until 01:30. Alone, the express would leave first, at 00:30, and the slow one at 00:40.
    night = train("night", "ABC", MIDNIGHT - 30, 60, 0, line="L", day_kind="Fri")
    slow = train("slow", "ABC", 30, 60, 0, line="L", day_kind="Sat")
    express = train("express", "ABC", 300, 10, 0, line="L", day_kind="Sat")
    project = make_project(tmp_path, given(night, slow, express), "[sequence]\nlines = ['L']\neffort = 0.05\n" + DOUBLE)
    build_and_publish(project, "sequence_plans")
    planned = minutes(project, "sequence")
    assert (planned["slow"], planned["express"]) == ((30, 150), (140, 160))


def test_the_plans_of_two_kinds_of_day_are_clear_of_each_other(tmp_path):
    # Each plan is clear of today's other day: Friday's would end at 01:00, and Saturday's begin at 00:30.
    trains = train("fri", "AB", 600, 90, line="L", day_kind="Fri"), train("sat", "AB", 70, 90, line="L", day_kind="Sat")
    limits = "train,earliest_departure,latest_departure\nfri,23:30,23:30\nsat,00:30,02:00\n"
    settings = "[sequence]\nlines = ['L']\neffort = 0.05\n" + DOUBLE
    project = make_project(tmp_path, given(*trains) | {"network/limits.csv": limits}, settings)
    build_and_publish(project, "sequence_plans")
    assert minutes(project, "sequence") == {"fri": (MIDNIGHT - 30, MIDNIGHT + 60), "sat": (60, 150)}


@pytest.mark.parametrize("way", ["AB", "BA"])
@pytest.mark.parametrize("morning_runs_on", ["Mon-Fri", "Sat"])
def test_a_timetable_clears_a_conflict_away_from_the_next_days_train(tmp_path, way, morning_runs_on):
    # The last train may not move, and the one that is in its way has room only before it.
    trains = [
        train("last", "AB", MIDNIGHT - 15, line="L", day_kind="Mon-Fri"),
        train("other", way, MIDNIGHT - 10, line="L", day_kind="Mon-Fri"),
        train("morning", "AB", 0, line="L", day_kind=morning_runs_on),
    ]
    limits = "train,departure_window_s\nlast,0\nother,1080\nmorning,0\n"
    line = DOUBLE if way == "AB" else SINGLE + BLOCKS
    project = make_project(tmp_path, given(*trains) | {"network/limits.csv": limits}, QUICK + line)
    build_and_publish(project, "timetable_plans")
    assert minutes(project, "timetable")["other"][1] <= MIDNIGHT - 15


def test_limits_that_force_a_head_on_with_the_next_days_train_give_no_plan(tmp_path):
    trips = ("night", "AB", 86_400 - 1800), ("morning", "BA", 0)
    runs = [run(day, *trip, runs=[600], actual_runs=[660]) for day in range(7) for trip in trips]
    limits = "train,earliest_departure,latest_departure\nnight,23:55,23:55\nmorning,00:00,00:00\n"
    files = {"running_times/log.csv": log(*runs, line="L"), "network/limits.csv": limits}
    project = make_project(tmp_path, files, QUICK + SINGLE)
    build_and_publish(project, "timetable_plans")
    assert minutes(project, "timetable") == {}
    assert published(project, "FROM notices WHERE contains(message, 'the opposing night of the day before')")
    [failure] = build(project, "robust_plans")
    assert "the opposing night of the day before" in failure.message


@pytest.fixture(scope="module")
def weekdays(tmp_path_factory):
    """On single track, the night train is due at B at 23:50, and the morning train leaves it at midnight."""
    trains = [train("night", "AB", MIDNIGHT - 30, 20, line="L", day_kind="Mon-Fri")]
    trains += [train("morning", "BA", 0, 20, line="L", day_kind=kind) for kind in ("Mon-Fri", "Sat")]
    trains += [train("owl", "AB", MIDNIGHT + 120, 20, line="L", day_kind="Mon-Fri")]
    return make_project(tmp_path_factory.mktemp("night") / "project", given(*trains), QUICK + SINGLE + BLOCKS)


def rescheduled(project, **case):
    [parts], notes = reschedule(project, **case)
    assert rerun(project, parts[0]).differences == []
    query = "SELECT change FROM rescheduled_trains WHERE version_id IN ? AND change NOT NULL"
    return [change for (change,) in published(project, query, parts)], " ".join(notes)


def test_a_late_night_train_waits_for_the_next_days(weekdays):
    [change], _ = rescheduled(weekdays, late=["night=20"], day_kind="Mon-Fri")
    assert "waits at A for morning of the next day" in change and "until 24:21; arrives 51 min late" in change


def test_an_extra_train_waits_for_last_nights(weekdays):
    [change], _ = rescheduled(weekdays, extra=["X,B,A,01:50"], day_kind="Sat")
    assert "waits at B for owl of the day before (Mon-Fri), until 02:21" in change


def test_a_closure_names_last_nights_trains_that_it_stops(weekdays):
    _, notes = rescheduled(weekdays, from_station="A", to_station="B", start="01:00", end="03:00", day_kind="Sat")
    assert "owl of the day before (Mon-Fri)" in notes and "from 25:00 to 27:00" in notes


def test_a_draft_lists_its_conflicts_with_the_next_days_trains(weekdays, tmp_path):
    (path := tmp_path / "draft.csv").write_text(timetable(train("night", "AB", MIDNIGHT - 5, 20, day_kind="Mon-Fri")))
    evaluate(weekdays, [path])
    listed = published(
        weekdays, "SELECT day_kind, train, other_train, time_s, is_new FROM draft_conflicts ORDER BY ALL"
    )
    assert listed == [("Mon-Fri", "morning", "night", 0, True), ("Mon-Fri", "night", "morning", 86_400, True)]
