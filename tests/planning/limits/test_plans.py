"""The table of limits, and the settings like it, in the plans that are made."""

import numpy as np
import pytest

from assets.robust import STUDY_TABLES
from railplan.planning.network.today import groups
from railplan.planning.robust.study import Study, by_stop
from railplan.warehouse.versions import proposed_folder, read_manifest, read_problem_and_plan
from railplan.warehouse.workspace import Workspace
from tests import two_way_line
from tests.logs import planned, query, timetable
from tests.projects import build, make_project
from tests.two_way_line import EIGHT

APART = two_way_line.SETTINGS + "keep_patterns = false\n"


def plan(root, files, table, settings):
    project = make_project(root, files, settings)
    assert build(project, table) == []
    folder = proposed_folder(project, query(project, f"SELECT min(version_id) FROM {table}")[0][0])
    problem, made = read_problem_and_plan(folder)
    return project, problem, {times.id: times for times in made.trains}, read_manifest(folder).summary


def robust(root, limits, settings=APART):
    return plan(root, two_way_line.files() | ({"network/l.csv": limits} if limits else {}), "robust_plans", settings)


def test_limits_and_prices_reach_the_robust_plan(tmp_path):
    limits = (
        "train,station,to_station,fixed,max_shift_s,run_supplement_s,latest_arrival,priority,delay_penalty,journey_penalty\n"
        "1,,,yes,,,,,,\n3,B,,,60,,,,,\n4,B,C,,,0,,,,\n4,,,,,,10:24,,,\n2,,,,,,,3,,0.01\n2,A,,,,,,,2,\n3,B,C,,,,,,,0.02\n"
    )
    _, problem, times, summary = robust(tmp_path, limits)
    trains = {train.id: train for train in problem.trains}
    assert times["1"].arrive == (EIGHT, EIGHT + 600, EIGHT + 1560)
    assert times["3"].arrive[1] == EIGHT + 7200 + 660
    assert times["4"].runs[0] == 600
    assert times["4"].arrive[2] <= EIGHT + 7200 + 1440
    assert "It keeps rules that today's timetable breaks" in summary
    assert np.divide(trains["2"].delay_weight[1:], trains["4"].delay_weight[1:]) == pytest.approx([3, 6])
    assert (trains["2"].weight, trains["4"].weight) == (pytest.approx(0.03), 0)
    assert (1, 2, 0.02) in [(leg.start, leg.end, leg.weight) for leg in trains["3"].legs]


def test_windows_that_two_trains_cannot_both_keep_name_their_rows(tmp_path):
    limits = "train,station,fixed,earliest_arrival\n1,,yes,\n2,B,,08:15\n2,C,yes,\n"
    project = make_project(tmp_path, two_way_line.files(8) | {"network/l.csv": limits}, APART)
    [failure] = build(project, "robust_plans")
    assert (
        "limited by data/network/l.csv, row 2, data/network/l.csv, row 3, data/network/l.csv, row 4" in failure.message
    )


def test_the_settings_fix_trains_and_stations_and_forbid_early_arrival(tmp_path):
    settings = APART + 'fixed_trains = ["1"]\nfixed_stations = ["C"]\narrive_early = false\n'
    project, problem, times, _ = robust(tmp_path, None, settings)
    assert times["1"].depart == (EIGHT, EIGHT + 660, EIGHT + 1560)
    assert times["3"].arrive[1] > EIGHT + 7200 + 600
    assert times["3"].arrive[2] == EIGHT + 7200 + 1560
    assert not problem.arrive_early
    with Workspace(project, STUDY_TABLES) as work:
        study = Study.of(work, groups(work)[0])
        late = study.arrivals(study.today.times, study.observations.trial(["test"])) - by_stop(study.today.times).arrive
    assert late[:, 2::3].min() == 0


ONE_WAY = timetable(
    planned("1", "ABC", [EIGHT, (EIGHT + 900, EIGHT + 960), EIGHT + 1860], line="M", train_class="slow"),
    planned("2", "ABC", [EIGHT + 3600, (EIGHT + 4200, EIGHT + 4500), EIGHT + 5100], line="M", train_class="fast"),
    planned("3", "ABC", [EIGHT + 7200, (EIGHT + 7800, EIGHT + 8100), EIGHT + 8700], line="M", train_class="fast"),
)
DOUBLE = '[line.M]\ntracks_to_next = 2\nmin_dwell_s = 60\nheadway_s = 120\nsignalling = "headway"\n'


@pytest.mark.parametrize("model", ["timetable", "sequence"])
def test_limits_reach_the_models_of_one_direction(tmp_path, model):
    limits = (
        "train,station,earliest_departure,latest_departure,earliest_arrival,fixed,priority,ahead_class,headway_s\n"
        "1,,07:00,07:10,,,5,,\n2,,,,,yes,,,\n1,B,,,07:40,,,,\n,,,,,,,slow,420\n"
    )
    files = {"timetable/t.csv": ONE_WAY, "network/l.csv": limits}
    _, problem, times, summary = plan(
        tmp_path, files, f"{model}_plans", f'{DOUBLE}[{model}]\nlines = ["M"]\neffort = 0.05'
    )
    assert EIGHT - 3600 <= times["1"].depart[0] <= EIGHT - 3000
    assert times["2"].depart == (EIGHT + 3600, EIGHT + 4500, EIGHT + 5100)
    assert {block.headway for block in problem.blocks} == {420}
    assert problem.trains[0].weight == (5 if model == "timetable" else 1)
    assert "before the 07:40 of data/network/l.csv, row 4" in summary


def test_todays_timetable_is_checked_against_the_headways_of_classes(tmp_path):
    files = {"timetable/t.csv": ONE_WAY, "network/l.csv": "ahead_class,behind_class,headway_s\nslow,fast,3400\n"}
    project = make_project(tmp_path, files, DOUBLE)
    assert build(project, "timetable_conflicts") == []
    found = query(project, "SELECT trains, place, short_s FROM timetable_conflicts ORDER BY place")
    assert found == [("1, 2", "A - B", 100), ("1, 2", "B - C", 160)]


def test_each_prayer_has_its_own_stop_and_graces(tmp_path):
    windows = [f"{at},{row}\n" for at in "ABC" for row in ("dawn,08:05,08:35", "noon,10:05,10:25")]
    files = {
        "timetable/t.csv": ONE_WAY,
        "network/n.csv": "line,station,prayer_room\nM,A,no\nM,B,yes\nM,C,no\n",
        "prayer/p.csv": "station,prayer,opens,closes\n" + "".join(windows),
    }
    prayer = "stop_s = 600\nstop_for_s = {dawn = 840}\ngrace_origin_for_s = {noon = 0}"
    prayer += "\ngrace_destination_for_s = {dawn = 300}"
    settings = f"{DOUBLE}[timetable]\neffort = 0.05\ndeparture_window_s = 0\n[prayer]\n{prayer}"
    _, problem, times, _ = plan(tmp_path, files, "timetable_plans", settings)
    rules = {one.id: (one.stop, one.grace_origin, one.grace_destination) for one in problem.prayers}
    assert (rules["dawn"], rules["noon"]) == ((840, 1200, 300), (600, 0, 1200))
    assert (times["1"].dwells[1], times["3"].dwells[1]) == (840, 600)
