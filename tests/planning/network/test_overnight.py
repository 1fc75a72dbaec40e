"""A night train and the next day's trains."""

import pytest

from tests.lines.inferring import given, train
from tests.logs import log, run
from tests.projects import build_and_publish, make_project, published

SINGLE = "[line.L]\ntracks_to_next = 1\ntotal_tracks = 2\n"
AT_B = """
    SELECT arrive_s % 86400, depart_s % 86400 FROM timetable JOIN versions USING (version_id)
    WHERE model = 'robust' AND station = 'B' AND train = ?
"""


@pytest.mark.parametrize("leaves_s", [0, 60])
def test_a_robust_plan_keeps_a_meet_with_the_next_days_train(tmp_path, leaves_s):
    # Planned alone, the night train would reach B later, and the morning train would leave it sooner.
    runs = []
    for day in range(21):
        runs.append(run(day, "night", "ABC", 86_400 - 600, runs=[1200, 900], actual_runs=[1380, 660]))
        runs.append(run(day, "morning", "CBA", leaves_s, runs=[600, 900], actual_runs=[400, 1080]))
    project = make_project(tmp_path, {"running_times/log.csv": log(*runs, line="L")}, SINGLE)
    build_and_publish(project, "robust_plans")
    [night], [morning] = (published(project, AT_B, name) for name in ("night", "morning"))
    assert max(night[0], morning[0]) <= min(night[1], morning[1])


@pytest.mark.parametrize(("morning_runs_on", "conflicts"), [("Sat", [("morning", "night", "A - B", 0)]), ("Sun", [])])
def test_a_head_on_with_a_train_of_the_day_before_is_listed(tmp_path, morning_runs_on, conflicts):
    night = train("night", "AB", 24 * 60 - 5, line="L", day_kind="Mon-Fri")
    project = make_project(
        tmp_path, given(night, train("morning", "BA", 0, line="L", day_kind=morning_runs_on)), SINGLE
    )
    build_and_publish(project, "timetable_conflicts")
    assert published(project, "SELECT train, other_train, place, time_s FROM timetable_conflicts") == conflicts
