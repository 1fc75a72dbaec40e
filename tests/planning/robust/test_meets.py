"""With departure windows, a robust timetable may move meets."""

from datetime import timedelta

import numpy as np
import pytest

from railplan.models.network.problem import NetworkProblem
from railplan.models.registry import solve
from railplan.notation.clock import clock
from railplan.planning.robust.meets import moved_meets, with_meets_of
from railplan.warehouse.reruns import rerun
from tests import two_way_line
from tests.logs import MONDAY, log
from tests.models.reschedule.line import line, train
from tests.projects import build_and_publish, make_project, published


def outline(window_s):
    """Today 2 leaves C as 1 comes in."""
    limits = {"calls": (True, False, True), "max_run": (600, 600), "max_dwell": (0, 0, 0), "max_journey": 1200}
    trains = [
        train(name, route, at, earliest=60 * at - window_s, latest=60 * at + window_s, **limits)
        for name, route, at in (("1", "ABC", 20), ("2", "CBA", 40))
    ]
    track = line(train("1", "ABC", 0))
    return NetworkProblem(
        stations=track.stations,
        sections=track.sections,
        trains=[one for one, _ in trains],
        reference=[times for _, times in trains],
    )


@pytest.mark.parametrize(("window_s", "moves"), [(600, True), (540, False)])
def test_a_meet_moves_to_the_loop_only_if_the_limits_allow_it(window_s, moves):
    today, at_the_loop = outline(window_s), [train("1", "ABC", 30)[1], train("2", "CBA", 30)[1]]
    problem = with_meets_of(today, at_the_loop, 180)
    assert (problem is not None) == moves
    assert moved_meets(today, solve(problem or today).trains) == moves


def waiting_at_c(day, random):
    """2 stands 17 minutes at C for 1, and needs one when it is late. It loses 10 to 15 on its last section."""
    one, two = [(None, 0), (10, 11), (21, 22), (32, None)], [(None, -6), (4, 21), (31, 32), (42, None)]
    late = day % 5 == 0
    ran = [(None, 11), (21, 22), (32, 33)] if late else two[:3]
    ran += [(42 + late + int(random.integers(10, 16)), None)]
    for name, route, plan, actual in (("1", "ABCD", one, one), ("2", "DCBA", two, ran)):
        for station, planned, logged in zip(route, plan, actual, strict=True):
            cells = ("" if at is None else clock(8 * 3600 + 60 * at) for at in (*planned, *logged))
            yield f"{MONDAY + timedelta(day)},{name},{station},{','.join(cells)}"


@pytest.mark.parametrize(("window_s", "meets_at"), [(180, "B"), (0, "C")])
def test_a_published_plan_meets_where_that_leaves_most_time_for_supplements(tmp_path, window_s, meets_at):
    random = np.random.default_rng(0)
    files = {
        "running_times/log.csv": log(*(waiting_at_c(day, random) for day in range(60))),
        "network/m.csv": "line,station,total_tracks,tracks_to_next,min_dwell_s\n"
        + "".join(f"M,{station},2,1,60\n" for station in "ABCD"),
    }
    limits = f"departure_window_s = {window_s}\nmax_shift_s = 1200\nrun_supplement_s = 900\n"
    project = make_project(tmp_path, files, two_way_line.SETTINGS + limits)
    build_and_publish(project, "robust_plans")

    together = """SELECT station FROM timetable JOIN versions USING (version_id) WHERE model = 'robust'
        GROUP BY station HAVING max(arrive_s) <= min(depart_s)"""
    assert published(project, together) == [(meets_at,)]
    version_id, summary = published(project, "SELECT version_id, summary FROM versions WHERE model = 'robust'")[0]
    assert ("meets moved: 1" in summary) == (meets_at == "B")
    assert rerun(project, version_id).differences == []
