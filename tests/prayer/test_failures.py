import numpy as np
import pytest

from railplan.prayer.failures import Stop, failures
from railplan.publish.report.writing import refresh_report
from railplan.settings.prayer import PrayerSettings
from railplan.warehouse.workspace import Workspace
from tests.logs import timetable
from tests.prayer.test_projects import NETWORK, PRAYING, ZONE, run
from tests.projects import build, build_and_publish, make_project, published
from tests.publish.report.railway import chart

WINDOWS = [("11:50", "14:00"), ("12:00", "14:00"), ("12:01", "14:00"), ("12:03", "14:00"), ("11:00", "12:15")]
TABLE = "date,station,prayer,opens,closes\n" + "".join(
    f"2025-03-0{day},A,noon,{opens},{closes}\n" for day, (opens, closes) in enumerate(WINDOWS, 3)
)
SETTINGS = '[prayer]\nvalid_from = "2025-03-03"\nvalid_to = "2025-03-04"\n{}\n[timetable]\neffort = 0.01\n'


def checked(root, settings=""):
    # The first prays at B from 12:00 to 12:20. The second is exempt while the window opens by 12:02.
    trains = timetable(PRAYING, run("direct", "12:22", "13:22", "13:22", "16:22"))
    files = NETWORK | {"prayer/windows.csv": TABLE, "timetable/today.csv": trains}
    project = make_project(root, files, SETTINGS.format(settings))
    build_and_publish(project, "prayer_failures")
    return project


def notices(project):
    return [message for (message,) in published(project, "SELECT message FROM notices WHERE topic = 'prayer_days'")]


def test_the_days_on_which_a_stop_fails_or_a_train_becomes_obliged(tmp_path):
    project = checked(tmp_path)
    query = """SELECT day(service_date), train, reason, miss_s, station FROM prayer_failures
               WHERE version_id LIKE 'current%' ORDER BY ALL"""
    assert published(project, query) == [
        (5, "praying", "too_early", 60, "B"),
        (6, "direct", "no_stop", 60, None),
        (6, "praying", "too_early", 180, "B"),
        (7, "praying", "too_late", 300, "B"),
    ]
    by_period = "SELECT count(DISTINCT version_id), count(*), sum(failures) FROM prayer_checks WHERE in_period"
    assert published(project, by_period) == [(2, 4, 0)]
    [message] = notices(project)
    assert "first missed on 2025-03-05, after the period ends on 2025-03-04" in message
    refresh_report(project)
    closes, _, _, opens = (series["values"] for series in chart(project, "The first stop to fail")["series"])
    assert (opens, closes) == ([-10, 0, 1, 3, -60], [120, 120, 120, 120, 15])


def test_a_failure_that_is_not_soon_gets_no_notice(tmp_path):
    project = checked(tmp_path, "notice_days = 0\nlook_ahead_days = 1")
    assert published(project, "SELECT DISTINCT day(service_date) FROM prayer_failures") == [(5,)]
    assert notices(project) == []


@pytest.mark.parametrize(
    ("crossing_s", "finish_inside", "found"),
    [
        (0, True, [(1, "too_late", 100)]),
        (0, False, []),
        (300, True, [(0, "no_stop", 5200), (1, "no_stop", 5200)]),
        (None, True, [(0, "no_stop", 5200), (1, "no_stop", 5200)]),
    ],
)
def test_a_stop_needs_a_room_and_time_to_reach_it(crossing_s, finish_inside, found):
    stops = [Stop(0, 0, 0), Stop(1, 5000, 6200, crossing_s), Stop(2, 20_000, 20_000)]
    opens, closes = (np.tile(np.array(days)[:, None], 3) for days in ([4000, 4000, np.nan], [6200, 6100, np.nan]))
    settings = PrayerSettings(finish_inside=finish_inside)
    assert [one[:3] for one in failures(stops, "noon", opens, closes, settings)] == found


def test_a_night_train_is_held_against_the_next_dawn_even_on_the_last_day(tmp_path):
    night = timetable(run("night", "23:00", "25:00", "25:00", "33:00"))
    settings = ZONE + '[prayer]\nvalid_from = "2025-03-21"\nlook_ahead_days = 0\n[timetable]\neffort = 0.01\n'
    project = make_project(tmp_path, NETWORK | {"timetable/today.csv": night}, settings)
    build(project, "prayer_failures")
    with Workspace(project, ["prayer_failures", "notices"]) as work:
        [row] = [row for row in work.records("prayer_failures") if row["version_id"].startswith("current")]
        assert (row["service_date"].day, row["prayer"], row["days_later"], row["reason"]) == (21, "dawn", 1, "no_stop")
        assert "within the period" in work.records("notices", topic="prayer_days")[0]["message"]
